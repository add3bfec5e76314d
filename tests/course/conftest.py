"""Ways to fill in an assignment, and to run one without a kernel."""

import nbformat
import pytest


@pytest.fixture(scope="session")
def solved():
    """A student's notebook with the model's answers, and then each (old, new) edit made once."""
    from course.handout import handout, master

    def solved(assignment, name, key, *edits):
        notebook = handout(assignment, name, key)
        for cell, model in zip(notebook.cells, master(assignment, name, key).cells, strict=True):
            if cell.metadata.nbgrader.solution:
                cell.source = model.source
        for old, new in edits:
            (cell,) = (cell for cell in notebook.cells if old in cell.source)
            cell.source = cell.source.replace(old, new, 1)
        nbformat.validate(notebook)
        return notebook

    return solved


@pytest.fixture(scope="session")
def run():
    """The names that a notebook defines. Only a `whole` run has the checks and pictures."""

    def run(notebook, *, whole=False, until=None):
        names = {}
        for cell in notebook.cells:
            is_folded = "jupyter" in cell.metadata
            if cell.cell_type == "code" and (whole or not is_folded):
                exec(cell.source, names)
            if cell.id == until:
                break
        return names

    return run
