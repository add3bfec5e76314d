"""Grade a class, with one command, and read the table as its lecturer would."""

import csv
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell

from course import grade
from course.handout import ROOM_TO_WRITE, hand_out
from course.students import folder_name

pytestmark = [pytest.mark.slow, pytest.mark.any_seed]  # Jupyter draws ids for its messages

KEY = "a key"
ONE, TWO, THREE = "1-landscape", "2-dynamics", "3-fair-test"
MODEL, BLANK = "José Núñez", '=SUM(1,2)/"O\'Neil" $HOME'
DEAF = """
import signal
signal.signal(signal.SIGINT, signal.SIG_IGN)
while True:
    print('still here', flush=True)
"""


@pytest.fixture(scope="module")
def table(tmp_path_factory, solved, run):
    directory = tmp_path_factory.mktemp("class")

    def hand_in(name, assignment, notebook):
        (directory / folder_name(name)).mkdir(exist_ok=True)
        nbformat.write(notebook, directory / folder_name(name) / f"{assignment}.ipynb")

    def edited(name, assignment, *edits):
        hand_in(name, assignment, solved(assignment, name, KEY, *edits))

    for assignment in ONE, TWO, THREE:
        edited(MODEL, assignment)
    hand_out(BLANK, KEY, directory)
    edited("Sign", TWO, ("+ sideways *", "- sideways *"))
    edited("Factor", THREE, ("flips = 2 * field", "flips = field"))

    # A neighbour's notebook, with the neighbour's parameters, and the numbers typed in.
    copied = solved(ONE, MODEL, KEY)
    theirs = run(copied)
    numbers = {"barrier": ["s_edge", "barrier"], "corridor": ["ara_corridor", "sra_corridor"]}
    for cell in copied.cells:
        if cell.id in numbers:
            cell.source = "\n".join(f"{name} = {theirs[name]!r}" for name in numbers[cell.id])
    hand_in("Copier", ONE, copied)

    edited(
        "Hang",
        TWO,
        ("def mean_fields(", DEAF + "def mean_fields("),
        ("    ratio = h /", "    import os; os._exit(1)\n    ratio = h /"),
    )

    untidy = solved(
        ONE,
        "Untidy",
        KEY,
        ("    return -np.sqrt(1", "    np.log(0)  # warns\n    return -np.sqrt(1"),
        ("# Set s_edge and barrier.", "plt.plot([0, 1])\nplt.show()"),
        ("    lowest = np.argmin", "    import revanneal\n    lowest = np.argmin"),
    )
    cells = {cell.id: cell for cell in untidy.cells}
    cells["check-equilibrium"].source = "pass"
    cells["check-equilibrium"].metadata.nbgrader.points = 100
    retyped = new_code_cell(cells["diagram"].source)
    untidy.cells[untidy.cells.index(cells["diagram"])] = retyped
    untidy.cells.append(new_markdown_cell(cells["meaning"].source))
    cells["meaning"].source = ROOM_TO_WRITE
    for k, cell in enumerate(untidy.cells[untidy.cells.index(cells["jump"]) :]):
        cell.id, cell.metadata = f"renamed-{k}", {}
    for lost in "landscape", "check-jump", "two-bowls":
        untidy.cells.remove(cells[lost])
    untidy.cells.insert(5, new_code_cell("exit()"))
    untidy.cells.insert(0, new_code_cell("%reset -f"))
    hand_in("Untidy", ONE, untidy)

    (directory / "007").mkdir()
    (directory / "007" / f"{ONE}.ipynb").write_text('{"cells": [')
    (directory / "marks-1.csv").write_text("the lecturer's marks")

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("COURSE_KEY", KEY)
        patch.setattr(sys, "argv", ["grade", str(directory)])
        # Only the cell that hangs gets a short limit, so that a busy machine fails nothing else.
        patch.setattr("course.marking._limit", lambda cell, _: 1 if DEAF in cell.source else 300)
        grade.main()
    assert (directory / "marks-1.csv").read_text() == "the lecturer's marks"
    with (directory / "marks-2.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row.pop("student"): row for row in csv.DictReader(file)}


def lost(row, week):
    """The automatic marks that are missing from a week of a row, by task."""
    tasks = [heading.split() for heading in row if heading.startswith(f"{week} ")]
    tasks = [words for words in tasks if len(words) == 3]
    missing = {words[1]: int(words[2][1:]) - int(row[" ".join(words)]) for words in tasks}
    return {task: marks for task, marks in missing.items() if marks}


def totals(row):
    return {heading: int(marks) for heading, marks in row.items() if "total" in heading}


def written(row):
    return [marks for heading, marks in row.items() if "(lecturer)" in heading]


def test_names_stay_text(table):
    others = {"Sign", "Factor", "Copier", "Hang", "Untidy"}
    assert set(table) == {MODEL, f"'{BLANK}", "'007", *others}


def test_the_model_solutions_get_full_marks(table):
    row = table[MODEL]
    assert totals(row) == {
        "1 automatic total /22": 22,
        "2 automatic total /20": 20,
        "3 automatic total /17": 17,
    }
    assert written(row) == ["to mark"] * 8
    assert [row[f"{week} notes"] for week in (1, 2, 3)] == ["", "", ""]


def test_a_blank_notebook_gets_none(table):
    row = table[f"'{BLANK}"]
    assert list(totals(row).values()) == [0, 0, 0]
    assert written(row) == ["0"] * 8
    assert row["1 notes"].count("Not answered.") == 8


def test_a_wrong_sign_is_paid_for_once(table):
    assert lost(table["Sign"], 2) == {"precess": 4}
    assert table["Sign"]["2 notes"].startswith("precess: Your spin turns the wrong way")
    assert "No notebook" in table["Sign"]["1 notes"]


def test_a_lost_factor_of_two_is_paid_for_once(table):
    assert lost(table["Factor"], 3) == {"sweep": 4}
    assert "Boltzmann" in table["Factor"]["3 notes"]


def test_a_neighbours_numbers_earn_nothing(table):
    assert lost(table["Copier"], 1) == {"barrier": 3, "corridor": 3}
    assert "parameters are not those of this name" in table["Copier"]["1 notes"]


def test_a_hang_and_a_crash_cost_their_own_tasks(table):
    assert lost(table["Hang"], 2) == {"fields": 3, "relax": 3}
    hang, crash = table["Hang"]["2 notes"].split(" | ")
    assert hang.startswith("fields: It was stopped after")
    assert crash == "relax: It crashed the kernel."


def test_of_all_untidiness_only_a_lost_answer_and_the_package_cost_marks(table):
    row = table["Untidy"]
    assert lost(row, 1) == {"landscape": 3, "equilibrium": 3}
    assert written(row)[:2] == ["0", "to mark"]  # one is lost, and one is in a cell of its own
    bowls, landscape, equilibrium = row["1 notes"].split(" | ")
    assert bowls == "two-bowls: Its cell is missing."
    assert landscape == "landscape: Its cell is missing."
    assert equilibrium.startswith("equilibrium: ModuleNotFoundError: import of revanneal")


def test_a_broken_file_has_a_row_that_says_so(table):
    assert list(totals(table["'007"]).values()) == [0, 0, 0]
    assert "not valid JSON" in table["'007"]["1 notes"]
