"""Turn a chapter into a notebook that reads well in any Jupyter, away from the book.

MyST's directives become plain Markdown, captions move below their figures, and references become
the numbers that the book prints. What the book folds is folded, and a first cell installs the
package.
"""

import copy
import functools
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from pybtex.database import parse_file
from pybtex.richtext import Text

from . import ROOT, chapters, shipping
from .notebooks import code_cells, name_cells, read_source, tags

_DIRECTIVE = re.compile(
    r"^(?P<fence>(?P<indent> *)(?:`{3,}|:{3,}))\{(?P<name>[\w:-]+)\} *(?P<title>.*)\n"
    r"(?P<options>(?: *:[\w-]+:.*\n)*)(?P<body>(?:.*\n)*?)(?P=fence) *$",
    re.MULTILINE,
)
_ROLE = re.compile(r"\{(?P<role>[a-z:]+)\}`(?P<content>[^`]+)`")
_LINK = re.compile(r"\[([^\]\n]*)\]\(#?((?:ch|fig|eq|ex|sec|check)-[\w-]+|[\w./-]+\.md)\)")
_SITE_LINK = re.compile(r'<a href="\.\./([^"]+)">(.*?)</a>', re.DOTALL)
_TARGET = re.compile(r"^\(([\w-]+)\)=[ \t]*$\n?", re.MULTILINE)
_EQUATION_LABEL = re.compile(r"\$\$ *\(([\w-]+)\) *$", re.MULTILINE)
_EXERCISE_LABEL = re.compile(r"\{exercise(?:-start)?\}.*\n(?::.*\n)*?:label: *([\w-]+)")
_HEADING = re.compile(r"^(?:\(([\w-]+)\)=\s+)?(#+) (.*)$", re.MULTILINE)
_FOLDED = "jp-MarkdownHeadingCollapsed"


def _figure(cell: NotebookNode) -> dict[str, str]:
    return dict(cell.metadata.get("mystnb", {}).get("figure", {}))


def _named_things(page: Path) -> Iterator[tuple[str, str, str]]:
    """The label, number and title of everything on a page that can be referred to."""
    cells = read_source(page).cells
    prose = "\n\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    chapter = page.name[:2].lstrip("0") if page.name[:2].isdigit() else ""
    sections = 0
    for label, level, title in _HEADING.findall(prose):
        sections += level == "##"
        if level == "#":
            yield page.stem, chapter, title
        yield label, chapter if level == "#" else f"{chapter}.{sections}", title
    for k, label in enumerate(_EQUATION_LABEL.findall(prose), 1):
        yield label, f"{chapter}.{k}", f"({chapter}.{k})"
    for k, label in enumerate(_EXERCISE_LABEL.findall(prose), 1):
        yield label, f"{chapter}.{k}", f"Exercise {chapter}.{k}"
    figures = [_figure(cell) for cell in cells if _figure(cell).get("caption")]
    for k, figure in enumerate(figures, 1):
        yield figure.get("name", ""), f"{chapter}.{k}", f"Fig. {chapter}.{k}"


@functools.cache
def references() -> dict[str, tuple[str, str]]:
    """The number and title of every label, page and cited work in the book."""
    pages = [*sorted((ROOT / "docs").rglob("*.md")), *chapters()]
    table = {label: (n, title) for p in pages for label, n, title in _named_things(p) if label}
    for key, entry in parse_file(ROOT / "references.bib").entries.items():
        names = [" ".join(person.last_names) for person in entry.persons["author"]]
        authors = f"{names[0]} et al." if len(names) > 2 else " and ".join(names)
        table[key] = (entry.fields["year"], str(Text.from_latex(authors)))
    return table


def _look_up(target: str) -> tuple[str, str]:
    return references().get(Path(target.strip()).stem, ("", target))


def _role(match: re.Match[str]) -> str:
    role, content = match["role"], match["content"]
    if role.startswith("cite"):
        works = [f"{authors} {year}" for year, authors in map(_look_up, content.split(","))]
        return "; ".join(works) if role == "cite:t" else f"[{'; '.join(works)}]"
    if role == "math":
        return f"${content}$"
    if own_text := re.fullmatch(r"(.*?)\s*<(.+)>", content, re.DOTALL):
        return re.sub(r"%s|\{number\}", _look_up(own_text[2])[0], own_text[1])
    if role not in {"eq", "numref", "ref", "doc"}:  # a name from the API
        return f"`{content.rsplit('.', 1)[-1] if content.startswith('~') else content}`"
    number, title = _look_up(content)
    if role == "numref" and number not in title:
        return f"Section {number}"
    return title if role in {"eq", "numref"} else f"*{title}*"


def _directive(match: re.Match[str]) -> str:
    name, title = match["name"], match["title"].strip()
    body = _DIRECTIVE.sub(_directive, textwrap.dedent(match["body"])).strip()
    if name in {"exercise", "exercise-start"}:
        label = _EXERCISE_LABEL.findall(match[0])[0]
        text = f"### {_look_up(label)[1]}: {title}\n\n{body}"
    elif name in {"solution", "solution-start"}:
        text = f"#### Solution to {_look_up(title)[1]}\n\n{body}"
    elif name in {"exercise-end", "solution-end"}:
        text = ""
    elif name == "dropdown":
        # Mathematics inside a summary would stay raw.
        text = f"{title}\n\n<details><summary>Answer</summary>\n\n{body}\n\n</details>"
    elif name in {"admonition", "margin"}:
        text = f"**{title or 'Aside'}**\n\n{body}"
    elif name in {"note", "tip", "hint", "important", "warning", "caution"}:
        text = f"**{name.capitalize()}.** {title}\n{body}"
    elif name == "table":
        text = f"{title}\n\n{body}"
    else:
        raise ValueError(f"tools/standalone.py has no plain Markdown for the directive {{{name}}}")
    return "\n" + textwrap.indent(text, match["indent"]) + "\n"


def plain_markdown(text: str) -> str:
    """Rewrite MyST as the Markdown that every Jupyter understands."""
    text = _DIRECTIVE.sub(_directive, _TARGET.sub("", text))
    text = _EQUATION_LABEL.sub(lambda m: rf"\tag{{{_look_up(m[1])[0]}}}$$", text)
    text = _LINK.sub(lambda m: m[1] or _look_up(m[2])[1], _ROLE.sub(_role, text))
    text = _SITE_LINK.sub(r"\2 (`\1`, on the book's site)", text)
    return re.sub(r"\n{3,}", "\n\n", text).strip()


def _code(cell: NotebookNode) -> NotebookNode:
    """A code cell, folded as in the book, and without what it prints for nbval alone."""
    folded, plain = {"hide-input", "hide-cell", "check"} & set(tags(cell)), copy.deepcopy(cell)
    plain.metadata = NotebookNode()
    if folded:
        plain.metadata["jupyter"] = {"source_hidden": True, "outputs_hidden": "hide-cell" in folded}
    for output in plain.outputs:
        output.get("metadata", {}).pop("revanneal", None)  # it serves the site alone
    if "remove-stdout" in tags(cell):
        plain.outputs = [output for output in plain.outputs if output.get("name") != "stdout"]
    return plain


def _prose(text: str) -> Iterator[NotebookNode]:
    """Markdown cells. Jupyter folds from one heading's cell to the next, so each starts its own."""
    for part in re.split(r"^(?=#{2,3} )|^(#### Solution to .*)", text, flags=re.MULTILINE):
        if part := (part or "").strip():
            folded = {_FOLDED: True} if part.startswith("#### Solution to ") else {}
            yield new_markdown_cell(part, metadata=folded)


def needs_package(chapter: NotebookNode) -> bool:
    """Whether a chapter imports the package anywhere but in its checks."""
    lessons = (cell.source for cell in code_cells(chapter) if "check" not in tags(cell))
    return any(re.search(r"^ *(import|from) revanneal\b", code, re.MULTILINE) for code in lessons)


def standalone(chapter: NotebookNode) -> NotebookNode:
    """A copy of a chapter's notebook, with its outputs, that needs neither MyST nor its pair.

    A chapter that needs the package only for its checks loses them, and installs nothing.
    """
    cells, kept = [], chapter.cells
    if needs_package(chapter):
        set_up = shipping.install_cell(cell.source for cell in code_cells(chapter))
        cells.append(new_code_cell(set_up, metadata={"jupyter": {"source_hidden": True}}))
    else:
        kept = [cell for cell in kept if "check" not in tags(cell)]
    for cell in kept:
        if cell.cell_type == "markdown":
            prose = cell.source
        else:
            cells.append(_code(cell))
            figure = _figure(cell)
            prose = figure.get("caption", "")
            if prose and "name" in figure:
                prose = f"**{_look_up(figure['name'])[1]}.** {prose}"
        cells += _prose(plain_markdown(prose))
    notebook = new_notebook(cells=cells, metadata={"kernelspec": chapter.metadata.kernelspec})
    name_cells(notebook)
    solutions = [cell for cell in notebook.cells if _FOLDED in cell.metadata]
    for cell in solutions:  # Colab has a way of its own
        cell.metadata["id"] = cell.id
    notebook.metadata["colab"] = {"collapsed_sections": [cell.id for cell in solutions]}
    return notebook
