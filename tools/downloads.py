"""A Sphinx extension for what a reader takes away: notebooks, the wheel, and links to run them.

A page that is opened from disk may load scripts, but can neither fetch nor download a file. So each
notebook, and the text for the search's excerpts, is also written as a script for downloads.js.
"""

import contextlib
import functools
import html
import json
from pathlib import Path
from typing import Any

import nbformat
from bs4 import BeautifulSoup, PageElement, Tag
from docutils import nodes
from jupyter_cache import get_cache
from nbformat import NotebookNode
from sphinx.application import Sphinx

from . import shipping
from .standalone import standalone

#: Sets the address of the PDF, once there is one.
PDF_SCRIPT = "_static/pdf.js"


def _write_script(file: Path, name: str, value: Any) -> None:
    file.write_text(f"window.{name} = {json.dumps(value)};\n", encoding="utf-8")


def announce_pdf(site: Path, name: str | None) -> None:
    """Make every page's PDF button lead to the file `name` in `site`."""
    _write_script(site / PDF_SCRIPT, "bookPdf", name)


@functools.cache
def executed_page(site: Path, page: str) -> NotebookNode:
    """A page of the build in `site`, as a notebook with its outputs."""
    notebook = nbformat.read(site.parent / "jupyter_execute" / f"{page}.ipynb", as_version=4)
    with contextlib.suppress(KeyError):  # a chapter that failed, as Sphinx has reported already
        _, notebook = get_cache(site.parent / ".jupyter_cache").merge_match_into_notebook(notebook)
    return notebook


def offer_notebook(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: nodes.document | None
) -> None:
    """Put a chapter's executed notebook behind its download button."""
    if not page.startswith("chapters/"):
        return
    output = Path(app.outdir)
    download = output / "_sources" / f"{page}.ipynb"
    download.parent.mkdir(parents=True, exist_ok=True)
    notebook = standalone(executed_page(output, page))
    nbformat.write(notebook, download)
    _write_script(download.with_suffix(".ipynb.js"), "bookNotebook", notebook)
    context["ipynb_source"] = f"{page}.ipynb"


def _link(name: str, url: str, text: str, icon: str, tooltip: str) -> dict[str, str]:
    looks = {"text": text, "icon": f"fas fa-{icon}", "tooltip": tooltip}
    return {"type": "link", "label": f"{name}-button", "url": url, **looks}


def add_buttons(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: nodes.document | None
) -> None:
    """Add the wheel to the downloads and, if the repository is known, the links that need it."""
    groups = context.get("header_buttons", [])
    wheel = context["pathto"](shipping.wheel_name(), 1)
    for group in (one for one in groups if one.get("label") == "download-buttons"):
        group["buttons"].append(_link("download-wheel", wheel, ".whl", "box", "The package"))
    if not (home := shipping.repository()) or doctree is None:
        return
    source = f"https://github.com/{home}/blob/main/{page}.md"
    groups.insert(0, _link("source", source, "", "code-branch", "This page's source"))
    if page.startswith("chapters/"):
        file, branch = f"{Path(page).name}.ipynb", shipping.BRANCH
        colab = f"https://colab.research.google.com/github/{home}/blob/{branch}/{file}"
        binder = f"https://mybinder.org/v2/gh/{home}/{branch}?urlpath=lab/tree/{file}"
        buttons = [
            _link("colab", colab, "Colab", "play", "Run on Colab"),
            _link("binder", binder, "Binder", "play", "Run on Binder"),
        ]
        looks = {"icon": "fas fa-rocket", "tooltip": "Run this chapter"}
        groups.insert(0, {"type": "group", "label": "launch-buttons", "buttons": buttons, **looks})


def _words(element: PageElement) -> str:
    """The text in an element, without its cells' code, and with only the tags that links need."""
    if not isinstance(element, Tag):
        return html.escape(element.get_text(), quote=False)
    classes = element.get_attribute_list("class")
    if element.name in {"iframe", "script", "style"} or {"headerlink", "cell_input"} & {*classes}:
        return ""
    if "math" in classes:
        tex = element.get_text()[2:-2].replace("\\", "")
        return html.escape(tex, quote=False) if element.name == "span" else ""
    text = "".join(map(_words, element.children))
    if name := element.get("id"):
        return f'<{element.name} id="{html.escape(str(name))}">{text}</{element.name}>'
    return text


def _searchable(file: Path) -> str:
    """A page's sections and their words."""
    text = file.read_text(encoding="utf-8")
    article = BeautifulSoup(text[text.index("<article") :], "html.parser").contents[0]
    return f'<div role="main">{_words(article)}</div>'


def finish(app: Sphinx, error: Exception | None) -> None:
    """Write what belongs to the whole site."""
    if error is None:
        site = Path(app.outdir)
        shipping.build_wheel(site)
        announce_pdf(site, None)
        texts = {f"{page}.html": _searchable(site / f"{page}.html") for page in app.env.found_docs}
        _write_script(site / "_static" / "excerpts.js", "bookTexts", texts)


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_js_file(Path(PDF_SCRIPT).name)
    app.connect("html-page-context", offer_notebook, priority=400)  # before the theme's buttons
    app.connect("html-page-context", add_buttons, priority=800)
    app.connect("build-finished", finish)
    return {"parallel_read_safe": True}
