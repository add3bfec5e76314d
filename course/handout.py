"""Write each student's assignments. A notebook that is already there is never replaced.

A source in course/assignments is MyST text, with the model solution and the hidden tests between
nbgrader's markers. A cell's metadata gives its part:

=========================================  ===================================================
``:answer: name``                          code that the student writes
``:points: 3``                             the check of the last answer
``+++ {"written": "name", "points": 4}``   text that the student writes, and the lecturer marks
``:tags: [parameters]``                    replaced by the student's own
``:tags: [picture]``                       folded, and not run for marking
=========================================  ===================================================
"""

import argparse
import copy
import functools
import os
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell
from nbgrader.preprocessors import ClearHiddenTests, ClearSolutions, ComputeChecksums, LockCells

from tools import BUILD
from tools.notebooks import read_source, read_text, tags
from tools.student import ROOM_TO_WRITE

from .students import PARAMETERS, folder_name, identity, parameters, read_roster, tidy

SOURCES = Path(__file__).with_name("assignments")
CHECK = "check-"  # before a task's name, it names the task's check
_ROOM_TO_CODE = "# Your code here\nraise NotImplementedError"


@functools.cache
def _source(assignment: str) -> NotebookNode:
    """An assignment, with the part of each cell put as nbgrader wants it."""
    notebook = read_source(SOURCES / f"{assignment}.md")
    notebook.metadata.pop("jupytext", None)
    notebook.cells.insert(1, new_markdown_cell(read_text(SOURCES / "how-to.md").strip()))
    task = ""
    for k, cell in enumerate(notebook.cells):
        own = cell.metadata.pop("answer", "") or cell.metadata.pop("written", "")
        points = cell.metadata.pop("points", 0)
        task = own or task
        cell.id = own or (CHECK + task if points else f"given-{k}")
        cell.metadata["nbgrader"] = {
            "schema_version": 3,
            "grade_id": cell.id,
            "solution": bool(own),
            "locked": not own,
            "grade": bool(points),
        } | ({"points": points} if points else {})
        if cell.id.startswith(CHECK) or "picture" in tags(cell):
            cell.metadata["jupyter"] = {"source_hidden": True}
    return notebook


def master(assignment: str, name: str, key: str) -> NotebookNode:
    """One student's assignment, with the model solution and the hidden tests."""
    notebook = copy.deepcopy(_source(assignment))
    (cell,) = (cell for cell in notebook.cells if "parameters" in tags(cell))
    cell.source = f"# The parameters of {tidy(name)!r}.\n{parameters(assignment, name, key)}"
    return notebook


def handout(assignment: str, name: str, key: str) -> NotebookNode:
    """One student's assignment, as the student gets it."""
    notebook = master(assignment, name, key)
    for step in (
        LockCells(),
        ClearSolutions(code_stub={"python": _ROOM_TO_CODE}, text_stub=ROOM_TO_WRITE),
        ClearHiddenTests(enforce_metadata=False),  # the first cell has a hidden import
        ComputeChecksums(),
    ):
        notebook, _ = step.preprocess(notebook, {})
    return notebook


def hand_out(name: str, key: str, directory: Path) -> Path:
    """Write a student's notebooks into a folder of `directory`, and return that folder."""
    folder = directory / folder_name(name)
    folder.mkdir(parents=True, exist_ok=True)
    for assignment in PARAMETERS:
        file = folder / f"{assignment}.ipynb"
        text = nbformat.writes(handout(assignment, name, key)) + "\n"
        if not file.exists():
            file.write_text(text, encoding="utf-8", newline="\n")
        elif file.read_bytes() != text.encode():
            print(f"kept {file}, which differs from a new one; move it away to get that")
    return folder


def course_key() -> str:
    """The setting ``COURSE_KEY``."""
    if not (key := os.environ.get("COURSE_KEY", "")):
        print("COURSE_KEY is not set, so anyone can work out the parameters from a name.")
    return key


def main() -> None:
    about = "Write each student's assignments. The parameters follow from the name and COURSE_KEY."
    parser = argparse.ArgumentParser(prog="python -m course.handout", description=about)
    parser.add_argument("--student", default="", help="one name")
    parser.add_argument("--roster", default="", help="a name on each line, or a CSV table")
    parser.add_argument("--directory", type=Path, default=BUILD / "assignments")
    options = parser.parse_args()
    try:
        names = [options.student] if options.student else []
        names += read_roster(Path(options.roster).expanduser()) if options.roster else []
        if not names:
            raise ValueError(
                'name someone: make assignments STUDENT="Ada Lovelace", or ROSTER=file'
            )
        people = [identity(name) for name in names]
        for name in names:
            folder_name(name)
            if people.count(identity(name)) > 1:
                raise ValueError(f"{name!r} is named twice; add a number to tell the two apart")
        key = course_key()
        for name in names:
            print(f"The notebooks of {tidy(name)} are in {hand_out(name, key, options.directory)}")
    except (OSError, ValueError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
