"""Turn a folder of submissions into a table of marks. This runs the students' code."""

import argparse
import csv
import itertools
import os
from pathlib import Path

from nbgrader.utils import is_grade, is_solution

from . import submissions
from .handout import CHECK, course_key, master
from .marking import Marks, mark
from .students import PARAMETERS, identity, name_of

TO_MARK = "to mark"


def _marks(folder: Path, assignment: str, key: str, timeout: int) -> Marks:
    """A student's marks for an assignment, whatever is wrong with the submission."""
    if not (files := submissions.versions(folder, assignment)):
        return Marks(notes=[f"No notebook with {assignment} in its name was handed in."])
    try:
        marks = mark(assignment, name_of(folder.name), key, submissions.read(files[0]), timeout)
    except (ValueError, RuntimeError) as error:
        marks = Marks(notes=[f"The notebook could not be marked: {error}."])
    if len(files) > 1:
        newest = files[0].relative_to(folder)
        marks.notes.append(f"Of {len(files)} versions, the newest was taken: {newest}.")
    return marks


def _columns(assignment: str, marks: Marks) -> dict[str, object]:
    """An assignment's part of a row. Each heading ends with the marks to be had."""
    graded = list(filter(is_grade, master(assignment, "", "").cells))
    points = {cell.id.removeprefix(CHECK): cell.metadata.nbgrader.points for cell in graded}
    written = [cell.id for cell in graded if is_solution(cell)]
    automatic = {task: int(marks.automatic.get(task, 0)) for task in points if task not in written}
    week, full = assignment.partition("-")[0], sum(points[task] for task in automatic)
    row: dict[str, object] = {f"{week} {t} /{points[t]}": score for t, score in automatic.items()}
    row[f"{week} automatic total /{full}"] = sum(automatic.values())
    for task in written:
        score = marks.written.get(task, 0)
        row[f"{week} {task} (lecturer) /{points[task]}"] = TO_MARK if score is None else score
    return row | {f"{week} notes": " | ".join(marks.notes)}


def as_text(name: str) -> str:
    """A name, behind an apostrophe if a spreadsheet might take it for a formula or a number."""
    return name if name[:1].isalpha() else f"'{name}"


def grade(directory: Path, key: str, timeout: int) -> list[dict[str, object]]:
    """A row for each student's folder, with each assignment that anybody handed in."""
    folders = [f for f in directory.iterdir() if f.is_dir() and not f.name.startswith((".", "__"))]
    due = [a for a in PARAMETERS if any(submissions.versions(folder, a) for folder in folders)]
    if not due:
        example = directory / "NAME" / f"{next(iter(PARAMETERS))}.ipynb"
        raise ValueError(f"found no submissions; they must lie like {example}")
    for file in sorted(directory.iterdir()):
        if file.is_file() and not file.name.startswith((".", "marks-")):
            print(f"left out {file}: it is in no student's folder")
    for file in (file for folder in folders for file in submissions.notebooks(folder)):
        if not any(assignment in file.name.lower() for assignment in due):
            print(f"left out {file}: its name holds none of {', '.join(PARAMETERS)}")
    rows = []
    for folder in sorted(folders, key=lambda folder: identity(name_of(folder.name))):
        print(f"marking {name_of(folder.name)}", flush=True)
        row: dict[str, object] = {"student": as_text(name_of(folder.name))}
        for assignment in due:
            row |= _columns(assignment, _marks(folder, assignment, key, timeout))
        rows.append(row)
    return rows


def write_table(rows: list[dict[str, object]], directory: Path) -> Path:
    """Write a new file, since an earlier table may hold the lecturer's marks."""
    names = (directory / f"marks-{k}.csv" for k in itertools.count(1))
    table = next(file for file in names if not file.exists())
    # The byte-order mark tells a spreadsheet how to read the accents.
    with table.open("x", encoding="utf-8-sig", errors="replace", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return table


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m course.grade", description=__doc__)
    parser.add_argument("directory", help="holds a folder for each student")
    parser.add_argument("--timeout", type=int, default=60, help="seconds for each cell")
    options = parser.parse_args()
    directory = Path(options.directory).expanduser()
    if not options.directory or not directory.is_dir():
        parser.error(f"there is no folder {options.directory!r}: make grade SUBMISSIONS=folder")
    if not os.access(directory, os.W_OK):
        parser.error(f"the table of marks cannot be written in {directory}")
    if options.timeout < 1:
        parser.error(f"--timeout must be at least 1, got {options.timeout}")
    try:
        rows = grade(directory, course_key(), options.timeout)
        print(f"The marks are in {write_table(rows, directory)}")
    except (OSError, ValueError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
