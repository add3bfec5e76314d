"""Execute the chapters and build the HTML, with warnings as errors.

A page is not executed again while its code, the package and the pins are as they were.
"""

import argparse
import hashlib
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import nbformat
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from myst_nb.core.read import read_myst_markdown_notebook
from nbformat import NotebookNode

from . import BUILD, ROOT, chapters
from .notebooks import (
    STARTUP,
    ChapterError,
    add_jobs_option,
    code_cells,
    copy_outputs,
    execute_all,
    read_source,
    read_text,
    with_stored_outputs,
)

# Sphinx keeps millions of objects, which Python's collector would otherwise visit over and over.
_JUPYTER_BOOK = (
    "import gc; gc.set_threshold(500_000); from jupyter_book.cli.main import main; main()"
)


def _hand_to_sphinx(source: Path, executed: NotebookNode, cache: Path) -> None:
    """Put a chapter's outputs where MyST-NB looks before executing: under its own reading of it."""
    notebook = read_myst_markdown_notebook(read_text(source))
    copy_outputs(executed, notebook)
    notebook.metadata["language_info"] = executed.metadata["language_info"]
    bundle = CacheBundleIn(notebook, str(source))
    get_cache(cache).cache_notebook_bundle(bundle, check_validity=False, overwrite=True)


def _installation() -> bytes:
    """A digest of all that every page's outputs depend on, beside its own code."""
    package = (path for path in (ROOT / "revanneal").rglob("*") if "__pycache__" not in path.parts)
    files = [ROOT / "requirements.txt", STARTUP, *sorted(filter(Path.is_file, package))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).digest()


def executed(
    sources: Sequence[Path], folder: Path, *, stored: bool = False, jobs: int = 1
) -> Iterator[tuple[Path, NotebookNode]]:
    """Each page with its outputs, which are remembered in `folder`.

    With `stored`, a page that is not there is taken from its paired notebook, if that is current.
    """
    folder.mkdir(parents=True, exist_ok=True)
    pending, installation = {}, _installation()
    for source in sources:
        code = repr([cell.source for cell in code_cells(read_source(source))]).encode()
        kept = folder / f"{source.stem}.{hashlib.sha256(installation + code).hexdigest()}.ipynb"
        if kept.exists():
            yield source, nbformat.read(kept, as_version=4)
        elif stored and (notebook := with_stored_outputs(source)) is not None:
            yield source, notebook
        else:
            pending[source] = kept
    for source, notebook in execute_all(list(pending), jobs):
        for outdated in folder.glob(f"{source.stem}.*"):
            outdated.unlink()
        draft = pending[source].with_suffix(".part")  # Ctrl-C must not leave half a notebook
        nbformat.write(notebook, draft)
        draft.replace(pending[source])
        yield source, notebook


def build(parent: Path = ROOT, *, stored: bool = False, jobs: int = 1) -> Path:
    """Build ``parent/_build/html``, and return that directory. `executed` explains `stored`."""
    output = parent / BUILD.name
    cache = output / ".jupyter_cache"
    shutil.rmtree(cache, ignore_errors=True)
    pages = [*reversed(chapters()), ROOT / "index.md"]  # the quick ones last, so no core idles long
    for source, notebook in executed(pages, output / "executed", stored=stored, jobs=jobs):
        _hand_to_sphinx(source, notebook, cache)

    for leftover in ["html", ".doctrees", "jupyter_execute"]:
        shutil.rmtree(output / leftover, ignore_errors=True)
    print("building the pages", flush=True)
    command = [sys.executable, "-c", _JUPYTER_BOOK, "build", str(ROOT), "--path-output"]
    command += [str(parent), "-q", "--warningiserror", "--keep-going"]
    run = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")
    if run.returncode:
        raise ChapterError(f"{run.stdout}{run.stderr}\nThe build failed; a warning is enough.")
    return output / "html"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.book", description=__doc__)
    parser.add_argument(
        "--stored",
        action="store_true",
        help="use the paired notebooks' outputs where their code is current",
    )
    add_jobs_option(parser)
    options = parser.parse_args()
    try:
        html = build(stored=options.stored, jobs=options.jobs)
    except ChapterError as error:
        sys.exit(str(error))
    print(f"The book is at {(html / 'index.html').as_uri()}")


if __name__ == "__main__":
    main()
