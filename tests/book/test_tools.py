"""The commands that keep the book, on small pages of their own."""

import base64
import hashlib
import shutil
import subprocess
import sys
import zipfile

import nbformat
import pytest
from hatchling.builders.wheel import WheelBuilder

from tools import ROOT, book, chapters, lint, notebooks
from tools.standalone import plain_markdown
from tools.student import student_notebook

pytestmark = pytest.mark.slow

HEADER = """---
jupytext:
  formats: md:myst,ipynb
  text_representation: {extension: .md, format_name: myst}
kernelspec: {display_name: Python 3, language: python, name: python3}
---
"""


def page(code, prose="Some prose."):
    return f"{HEADER}{prose}\n\n```{{code-cell}} ipython3\n:tags: [hide-input]\n{code}\n```\n"


def run(tool, *arguments):
    command = [sys.executable, "-m", f"tools.{tool}", *arguments]
    return subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8", timeout=300)


def test_only_a_change_of_code_is_executed_again_and_nothing_else_varies(tmp_path):
    source, paired = tmp_path / "01-a.md", tmp_path / "01-a.ipynb"

    def refresh(text, *options):
        source.write_text(text)
        return run("notebooks", *options, source).stdout.split()[0], paired.read_text()

    action, first = refresh(page("print(6 * 7)"), "--changed")
    assert action == "executed" and "42" in first
    assert refresh(page("print(6 * 7)")) == ("executed", first)
    action, reworded = refresh(page("print(6 * 7)", "New words."), "--changed")
    assert action == "kept" and "New words." in reworded
    assert nbformat.reads(reworded, 4).cells[1] == nbformat.reads(first, 4).cells[1]
    assert paired.stat().st_mtime <= source.stat().st_mtime + 1e-3
    source.write_text(page("print(6 * 8)"))
    assert notebooks.with_stored_outputs(source) is None


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("assert 1 > 2, 'wrong physics'", "AssertionError: wrong physics"),
        ("import warnings; warnings.warn('careful')", "UserWarning: careful"),
    ],
)
def test_a_chapter_that_fails_or_warns_is_refused(tmp_path, code, message):
    source = tmp_path / "01-a.md"
    source.write_text(page(code))
    result = run("notebooks", source)
    assert result.returncode == 1 and "01-a.md" in result.stderr and message in result.stderr
    assert not source.with_suffix(".ipynb").exists()


def test_the_book_executes_a_page_again_only_if_its_code_the_package_or_the_pins_changed(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.setattr(book, "ROOT", tmp_path)
    source, pins, module = (
        tmp_path / "01-a.md",
        tmp_path / "requirements.txt",
        tmp_path / "revanneal/a.py",
    )
    module.parent.mkdir()
    pins.write_text("")

    def ran(file, text, **options):
        file.write_text(text)
        [(_, notebook)] = book.executed([source], tmp_path / "kept", **options)
        return "executed" in capsys.readouterr().out, notebooks.code_cells(notebook)[0].outputs[
            0
        ].text

    assert ran(source, page("print(1)")) == (True, "1\n")
    assert ran(source, page("print(1)", "New words.")) == (False, "1\n")
    assert ran(module, "edited") == ran(pins, "edited") == (True, "1\n")
    assert ran(source, page("print(2)")) == (True, "2\n")

    # The PDF's build takes stored outputs, but never in place of executed ones.
    [(_, paired)] = book.executed([source], tmp_path / "kept")
    notebooks.code_cells(paired)[0].outputs[0].text = "stored"
    notebooks.write_pair(source, paired)
    assert ran(source, page("print(2)"), stored=True) == (False, "2\n")
    assert ran(pins, "again", stored=True) == (False, "stored")


def test_a_cell_that_hangs_is_stopped(monkeypatch):
    monkeypatch.setattr(notebooks, "CELL_TIMEOUT", 1)
    with pytest.raises(notebooks.ChapterError, match="timed out"):
        notebooks.execute(notebooks.parse_source(page("import time; time.sleep(60)")), "slow")


def test_lint_mends_the_cells_and_leaves_the_prose(tmp_path):
    source = tmp_path / "01-a.md"
    source.write_text(page("print( 1+1 )", prose="print( 1+1 )"))
    assert lint.complaints(source)
    assert not lint.complaints(source, fix=True)
    assert source.read_text() == page("print(1 + 1)", prose="print( 1+1 )")
    source.write_text(page("print(unknown)"))
    assert "F821" in lint.complaints(source, fix=True)


@pytest.mark.parametrize(
    ("myst", "plain"),
    [
        ("(check-a)=\nSee {ref}`the cell <check-a>`.", "See the cell."),
        ("Baldwin {cite}`baldwin2025`", "Baldwin [Baldwin 2025]"),
        ('<a href="../a.html">a page</a>', "a page (`a.html`, on the book's site)"),
        ("{func}`~revanneal.evolve`", "`evolve`"),
        (
            "````{admonition} Ask\n:class: tip\nWhy?\n```{dropdown} So\nYes.\n```\n````",
            "**Ask**\n\nWhy?\n\nSo\n\n<details><summary>Answer</summary>\n\nYes.\n\n</details>",
        ),
    ],
)
def test_myst_becomes_plain_markdown(myst, plain):
    assert plain_markdown(myst) == plain


def test_an_unknown_directive_is_not_dropped_in_silence():
    with pytest.raises(ValueError, match="tab-set"):
        plain_markdown("```{tab-set}\nText\n```")


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
@pytest.mark.parametrize("goals", ["book handout pdf", "pdf book", "pdf handout"])
def test_one_call_of_make_builds_the_pages_once(goals):
    command = ["make", "--dry-run", *goals.split()]
    plan = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    build, *prints = [line for line in plan.splitlines() if " -m tools." in line]
    assert build.endswith("tools.book" if "book" in goals else "tools.book --stored")
    assert prints and all("tools.pdf --no-build" in line for line in prints)


def test_the_pdf_says_what_to_install(monkeypatch):
    monkeypatch.setenv("CHROMIUM", "no-such-browser")
    result = run("pdf")
    assert result.returncode == 1 and "apt-get install chromium" in result.stderr


def test_the_shell_cannot_change_what_a_chapter_stores(tmp_path, monkeypatch):
    (tmp_path / "matplotlibrc").write_text("lines.linewidth: 9")
    shell = {"MPLBACKEND": "Agg", "PYTHONOPTIMIZE": "1", "MATPLOTLIBRC": str(tmp_path)}
    for name, value in shell.items():
        monkeypatch.setenv(name, value)
    code = "import matplotlib.pyplot as plt\nprint(__debug__, plt.plot(0)[0].get_lw())\nplt.show()"
    [cell] = notebooks.code_cells(notebooks.execute(notebooks.parse_source(page(code)), "a"))
    assert cell.outputs[0].text == "True 1.5\n" and "image/png" in cell.outputs[1].data


def test_a_caption_without_a_picture_is_refused():
    notebook = notebooks.parse_source(page("pass"))
    notebook.cells[-1].metadata["mystnb"] = {"figure": {"caption": "Nothing."}}
    with pytest.raises(notebooks.ChapterError, match="drew nothing"):
        notebooks.execute(notebook, "a")


def test_the_fonts_are_listed_before_a_kernel_starts(tmp_path, monkeypatch):
    monkeypatch.setenv("MPLCONFIGDIR", str(tmp_path))
    code = "from tools import notebooks; notebooks.kernel_environment()"
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)
    assert list(tmp_path.glob("fontlist-*.json"))


@pytest.mark.parametrize("make", [notebooks.read_source, student_notebook])
def test_a_chapter_reads_the_same_when_it_was_saved_on_windows(tmp_path, make):
    text, source = notebooks.read_text(chapters()[0]), tmp_path / chapters()[0].name
    source.write_text(text, encoding="utf-8")
    plain = make(source)
    source.write_text(text, encoding="utf-8-sig", newline="\r\n")
    assert make(source) == plain
    source.write_text(text, encoding="utf-16")
    with pytest.raises(SystemExit, match=r"\.md, line 1: this is not UTF-8"):
        make(source)


@pytest.mark.parametrize("name", ["Mes cours é", "Álgebra"])  # Á is undefined when it is misread
def test_an_editable_install_finds_its_clone_in_any_code_page(tmp_path, name):
    clone = tmp_path / name
    for file in ["pyproject.toml", "README.md", "tools/editable.py", "revanneal/__init__.py"]:
        (clone / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / file, clone / file)
    [wheel] = WheelBuilder(str(clone)).build(directory=str(tmp_path), versions=["editable"])
    with zipfile.ZipFile(wheel) as archive:
        [pth] = [archive.read(name) for name in archive.namelist() if name.endswith(".pth")]
        [record] = [archive.read(name) for name in archive.namelist() if name.endswith("RECORD")]
    code = pth.decode("cp1252") + "print(ascii(sys.path[-1]))"
    found = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert found.strip() == ascii(str(clone))
    assert base64.urlsafe_b64encode(hashlib.sha256(pth).digest()).rstrip(b"=") in record
