"""Have nbgrader run and score one submission.

What it runs is the student's master, made afresh from the name and the key, with the submitted
code in place of the model's. So no parameter, check or mark comes from the submission. After a
task that fails, the model's answer to it takes over, so that a mistake is paid for once.
"""

import logging
import re
import tempfile
from collections import defaultdict
from dataclasses import dataclass, field

from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_notebook, new_output
from nbgrader.preprocessors import Execute
from nbgrader.utils import determine_grade, is_grade, is_solution

from tools import ROOT
from tools.notebooks import code_cells, tags

from .handout import CHECK, handout, master
from .submissions import Cell

_SKIP = "skip-execution"  # nbclient's tag
_SET_UP = """\
import os, sys
sys.stdout = sys.stderr = open(os.devnull, "w", encoding="utf-8")  # a loop may print for ever
os.environ["MPLBACKEND"] = "agg"  # nobody sees the pictures, and a window would wait
sys.path.append({root!r})
from course.hidden import _agree, _owed, _prepare
exit = quit = sys.exit  # IPython's own would end the kernel
get_ipython().register_magic_function(lambda line: None, magic_name="reset")
_prepare({model!r})"""


@dataclass
class Marks:
    """The marks of one submission by task, and why any were lost."""

    automatic: dict[str, float] = field(default_factory=dict)
    #: None stands for an answer that the lecturer has to read.
    written: dict[str, float | None] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def _sort(submitted: list[Cell], blank: NotebookNode) -> dict[str, list[str]]:
    """The student's text for each task, and for each cell that was given.

    Code that they added goes with the next check. Whatever they added beside the room for a written
    answer goes with that. A given cell that has lost its name is known by its text.
    """
    ours = [cell.id for cell in blank.cells]
    given = {cell.source: cell.id for cell in blank.cells if not is_solution(cell)}
    written = {cell.id for cell in blank.cells if is_solution(cell) and is_grade(cell)}
    work, place = defaultdict(list), 0
    for cell in submitted:
        if name := cell.name if cell.name in ours else given.get(cell.source):
            place = ours.index(name)
            work[name].append(cell.source)
            continue
        takers = written.intersection(ours[place : place + 2])
        checks = [later for later in ours[place + 1 :] if later.startswith(CHECK)]
        if cell.is_code and checks:
            takers.add(checks[0].removeprefix(CHECK))
        for task in takers:
            work[task].append(cell.source)
    return work


def _assemble(solved: NotebookNode, work: dict[str, list[str]]) -> NotebookNode:
    """The notebook to run. A cell that runs the student's code names its task in its metadata."""
    lesson = [cell for cell in code_cells(solved) if "picture" not in tags(cell)]
    model = [(c.id if is_solution(c) else "", c.source) for c in lesson if not is_grade(c)]
    cells = [new_code_cell(_SET_UP.format(root=str(ROOT), model=model))]
    for cell in lesson:
        task = cell.id.removeprefix(CHECK)
        if is_solution(cell):
            cells += [new_code_cell(code, metadata={"task": task}) for code in work[task]]
        elif is_grade(cell):
            cell.metadata["task"] = task
            cell.source += f"\ndel _owed[{task!r}]"
            cells += [cell, new_code_cell(f"globals().update(_owed.get({task!r}, {{}}))")]
        else:
            cells.append(cell)
    return new_notebook(cells=cells)


def _limit(cell: NotebookNode, timeout: int) -> int:
    """The seconds that a cell may take. Our own cells must not fail on a slow machine."""
    return timeout if "task" in cell.metadata else max(timeout, 300)


def _execute(notebook: NotebookNode, timeout: int) -> None:
    """Run every cell. If one hangs or kills the kernel, start again in a new kernel without it."""
    started: list[NotebookNode] = []
    while True:
        started.clear()
        runner = Execute(
            kernel_name="python3",
            timeout_func=lambda cell: _limit(cell, timeout),
            startup_timeout=180,
            iopub_timeout=60,
            interrupt_on_timeout=False,  # code can ignore an interrupt
            shutdown_kernel="immediate",
            extra_arguments=["--HistoryManager.enabled=False", "--IPKernelApp.log_level=ERROR"],
            on_cell_execute=lambda cell, cell_index: started.append(cell),
            log=logging.Logger(__name__, logging.CRITICAL),
        )
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as directory:
            try:
                runner.preprocess(notebook, {"metadata": {"path": directory}})
                return
            except CellTimeoutError:
                fault = f"It was stopped after {timeout} s."
            except DeadKernelError:
                fault = "It crashed the kernel."
        if not started or "task" not in started[-1].metadata:
            raise RuntimeError("the kernel stopped outside the student's cells")
        started[-1].metadata["tags"] = [_SKIP]
        started[-1].outputs = [new_output("error", ename="Stopped", evalue=fault, traceback=[])]


def _why(cells: list[NotebookNode]) -> str:
    """The errors in a task's cells, in one line."""
    errors = [output for cell in cells for output in cell.outputs if output.output_type == "error"]
    if any(error.ename == "NotImplementedError" for error in errors):
        return "Not answered."
    plain = {"AssertionError", "Stopped"}
    lines = (e.evalue if e.ename in plain else f"{e.ename}: {e.evalue}." for e in errors)
    return " ".join(dict.fromkeys(re.sub(r"\s+", " ", line)[:200] for line in lines))


def mark(assignment: str, name: str, key: str, submitted: list[Cell], timeout: int) -> Marks:
    """Run a submission, allowing each of its cells `timeout` seconds, and score it."""
    blank, marks = handout(assignment, name, key), Marks()
    work = _sort(submitted, blank)
    notebook = _assemble(master(assignment, name, key), work)
    _execute(notebook, timeout)
    (own,) = (cell for cell in blank.cells if "parameters" in tags(cell))
    if any(not text.strip().endswith(own.source.partition("\n")[2]) for text in work[own.id]):
        marks.notes.append("Its parameters are not those of this name and key.")
    for cell in filter(is_solution, blank.cells):
        task = cell.id
        if is_grade(cell):
            cell.source = "\n".join(work[task]).strip() or cell.source
            marks.written[task], _ = determine_grade(cell)
            why = ""
        else:
            *_, check = cells = [c for c in notebook.cells if c.metadata.get("task") == task]
            # nbgrader would take a mere warning for a failure.
            check.outputs = [output for output in check.outputs if output.output_type == "error"]
            marks.automatic[task], full = determine_grade(check)
            why = _why(cells) if marks.automatic[task] < full else ""
        if not marks.automatic.get(task) and not work[task]:
            why = "Its cell is missing."
        if why:
            marks.notes.append(f"{task}: {why}")
    return marks
