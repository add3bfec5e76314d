"""Names, parameters, what a student is given, and how submissions are found and read."""

import json
import os
import re
import shutil
import subprocess
import sys
import unicodedata

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from course import handout, students, submissions
from course.students import PARAMETERS, folder_name, name_of, parameters, tidy
from tools import ROOT

pytestmark = pytest.mark.any_seed  # nbformat draws ids for new cells


@pytest.mark.parametrize("assignment", PARAMETERS)
def test_parameters_follow_from_the_name_and_the_key(assignment):
    own = parameters(assignment, "José Núñez", "key")
    assert parameters(assignment, unicodedata.normalize("NFD", " JOSÉ  núñez"), "key") == own
    assert parameters(assignment, "José Núñez", "other") != own
    assert len({parameters(assignment, f"Student {k}", "key") for k in range(30)}) == 30


def test_parameters_that_were_handed_out_stay_the_same():
    assert (
        parameters("1-landscape", "Ada Lovelace", "key")
        == "mine = Model(p=3, alpha=0.379, x=0.182)"
    )


@given(st.text(st.sampled_from("./\\%2F$'\"-=~ é:") | st.characters(), max_size=12))
def test_a_folder_is_harmless_and_gives_back_the_name(name):
    assume(tidy(name) and tidy(name).isprintable())
    folder = folder_name(name)
    assert name_of(folder) == tidy(name)
    assert not re.search(r"""[/\\$'"`:]|^[-.]""", folder)


def test_a_persian_name_may_hold_a_non_joiner():
    name = "\u0639\u0644\u06cc\u200c\u0631\u0636\u0627"
    assert folder_name(name) == name


def test_a_folder_with_mangled_accents_still_has_a_printable_name():
    assert name_of("Jos\udce9") == "Jos?"


@pytest.mark.parametrize("name", [" ", "a\0b", "é" * 101])
def test_a_name_that_no_folder_can_bear_is_refused(name):
    with pytest.raises(ValueError, match="a name must be"):
        students.folder_name(name)


@pytest.mark.parametrize("assignment", PARAMETERS)
def test_a_handout_has_hints_checks_and_rubrics_but_no_answers(assignment):
    cells = handout.handout(assignment, "Ada", "key").cells
    text = "\n".join(cell.source for cell in cells)
    assert not re.search("SOLUTION|HIDDEN|_agree|import revanneal", text)
    assert sum(cell.metadata.nbgrader.get("points", 0) for cell in cells) == 30
    models = handout.master(assignment, "Ada", "key").cells
    for k, (cell, model) in enumerate(zip(cells, models, strict=True)):
        if cell.metadata.nbgrader.solution and cell.cell_type == "code":
            assert "<summary>Hint</summary>" in cells[k - 1].source
            assert cells[k + 1].id == f"check-{cell.id}"
            for answer in re.findall(r"BEGIN SOLUTION\n(.*?)\n *# END", model.source, re.DOTALL):
                assert answer.strip() not in text
        elif cell.metadata.nbgrader.solution:
            assert "*Rubric:" in cells[k - 1].source
            assert cell.source == handout.ROOM_TO_WRITE


def test_handing_out_again_keeps_work_and_replaces_what_is_lost(tmp_path, capsys):
    first, second, _ = sorted(handout.hand_out("Ada", "key", tmp_path).iterdir())
    first.write_text("my work")
    before = second.read_bytes()
    second.unlink()
    handout.hand_out("Ada", "key", tmp_path)
    assert (first.read_text(), second.read_bytes()) == ("my work", before)
    assert capsys.readouterr().out.count("kept") == 1


def hand_out_to(roster, directory, monkeypatch):
    (directory / "names.txt").write_bytes(roster)
    arguments = [f"--roster={directory / 'names.txt'}", f"--directory={directory / 'out'}"]
    monkeypatch.setattr(sys, "argv", ["handout", *arguments])
    handout.main()
    return sorted(folder.name for folder in (directory / "out").iterdir())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_roster_names_a_class(encoding, tmp_path, monkeypatch):
    roster = "Émilie, M\r\n\r\n../Ada \r\n".encode(encoding)
    assert hand_out_to(roster, tmp_path, monkeypatch) == ["%2E.%2FAda", "Émilie, M"]


@pytest.mark.parametrize(
    "table",
    [
        '\ufeffNo.,Name,Email\r\n1,"Noether, Emmy",e@x.org\r\n,,\r\n2,=Émile Borel,\r\n',
        'Student;Full name;Note;;\r1;Noether, Emmy;"two\rlines";;\r2;=Émile Borel;;;',
        "First_name\tSURNAME \nNoether,\tEmmy\n=Émile\tBorel",
        "Name\nNoether, Emmy\n=Émile Borel",
        '"Noether, Emmy",,\n=Émile Borel,,\n',
    ],
)
def test_a_spreadsheet_names_a_class(table, tmp_path):
    (tmp_path / "class.csv").write_bytes(table.encode())
    assert students.read_roster(tmp_path / "class.csv") == ["Noether, Emmy", "=Émile Borel"]


@pytest.mark.parametrize(
    ("table", "complaint"),
    [
        ("Ada,1\nEmmy,2", "one must be Name"),
        ("Physics 301\nNom;Courriel\nAda;a@x.org", "one must be Name"),
        ("Physics 301\nName\nAda", "must begin with"),
        ("Name,Email\nNoether, Emmy,e@x.org", "more columns than titles"),
        ("Name,Email\n,e@x.org", "has no name"),
    ],
)
def test_a_table_that_leaves_the_names_in_doubt_is_refused(table, complaint, tmp_path):
    (tmp_path / "class.csv").write_bytes(table.encode())
    with pytest.raises(ValueError, match=complaint):
        students.read_roster(tmp_path / "class.csv")


@pytest.mark.parametrize(
    ("roster", "complaint"),
    [(b"Ada\nADA", "named twice"), (b"\n", "name someone"), (b"Ada\n\xc9milie", "not UTF-8")],
)
def test_a_faulty_roster_writes_nothing(roster, complaint, tmp_path, monkeypatch, capsys):
    with pytest.raises(SystemExit):
        hand_out_to(roster, tmp_path, monkeypatch)
    assert complaint in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_make_passes_a_name_on_as_it_was_typed():
    name = '=O\'Neil/"é" $(shell echo x) $HOME `echo y`; z'
    command = ["make", "-s", "assignments", "READY=", "RUN=printf '%s\\n'", f"STUDENT={name}"]
    environment = {"PATH": os.environ["PATH"]}
    made = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, check=True)
    assert f"--student={name}" in made.stdout.decode().splitlines()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_notebook_is_read_however_it_was_saved(encoding, tmp_path):
    cells = [
        {"cell_type": "code", "source": ["é\r\n", "b"], "id": "energy", "outputs": "junk"},
        {"cell_type": "markdown", "source": "c", "metadata": {"nbgrader": {"grade_id": "flip"}}},
    ]
    file = tmp_path / "a.ipynb"
    file.write_text(json.dumps({"cells": cells}, ensure_ascii=False), encoding=encoding)
    assert submissions.read(file) == [("energy", True, "é\nb"), ("flip", False, "c")]


@pytest.mark.parametrize("text", ["", "<html>", "[]", "{}", '{"cells": [1]}', '{"cells": [{}]}'])
def test_what_is_no_notebook_is_refused_with_a_reason(text, tmp_path):
    (tmp_path / "a.ipynb").write_text(text)
    with pytest.raises(ValueError, match="not valid JSON|not a notebook"):
        submissions.read(tmp_path / "a.ipynb")


def test_the_newest_version_comes_first_and_checkpoints_never(tmp_path):
    names = ["1-landscape.ipynb", "zip/Ada 1-Landscape (2).ipynb", ".cache/1-landscape.ipynb"]
    for age, name in enumerate(names):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
        os.utime(tmp_path / name, (age, age))
    assert submissions.versions(tmp_path, "1-landscape") == [tmp_path / n for n in names[1::-1]]
