"""The package's shape. import-linter checks the direction of imports; this checks the rest."""

import ast
import doctest
import importlib
import inspect
import pkgutil
import re
import subprocess
import sys
import typing
from pathlib import Path

import pytest

import revanneal as ra
from tools import ROOT

PACKAGE = Path(ra.__file__).parent
MODULES = [found.name for found in pkgutil.walk_packages([str(PACKAGE)], "revanneal.")]


def test_no_module_imports_a_private_name_from_another():
    taken = []
    for path in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                source = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
                names = [one.name for one in node.names if one.name.startswith("_")]
                taken += [(path.name, k) for k in names if not (source / f"{k}.py").exists()]
    assert taken == []


def test_a_folder_is_entered_only_through_the_doors_that_it_names():
    """A public name needs no mention, and nor does what the kernels of phases take from statics."""
    unnamed = []
    for path in PACKAGE.rglob("*.py"):
        text, depth = path.read_text(encoding="utf-8"), len(path.relative_to(PACKAGE).parts)
        exempt = "statics" if path.parent.name == "phases" and "@lean" in text else ""
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.ImportFrom) and node.level == depth and node.module:
                name = node.module.partition(".")[0]
                if name not in ("_core", exempt) and (PACKAGE / name).is_dir():
                    folder = importlib.import_module(f"revanneal.{name}")
                    doors = {*folder.__all__, *re.findall(r"`([a-zA-Z]\w*)`", folder.__doc__)}
                    unnamed += [(path.name, k.name) for k in node.names if k.name not in doors]
    assert unnamed == []


def has_examples(name):
    return ">>>" in Path(importlib.util.find_spec(name).origin).read_text(encoding="utf-8")


@pytest.mark.parametrize("name", list(filter(has_examples, MODULES)))
def test_docstring_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert doctest.testmod(importlib.import_module(name), optionflags=doctest.ELLIPSIS).failed == 0


@pytest.mark.parametrize("name", ["", ".finite", ".sampling", ".plots", ".explorers"])
def test_no_public_result_is_untyped(name):
    module = importlib.import_module(f"revanneal{name}")
    untyped = []
    for thing in (getattr(module, public) for public in module.__all__):
        members = vars(thing).items() if inspect.isclass(thing) else [("", thing)]
        for key, member in members:
            if key == "__annotations__":
                untyped += [(thing, k) for k, hint in member.items() if hint is typing.Any]
            elif key == "__call__" or not key.startswith("_"):
                hints = getattr(getattr(member, "fget", member), "__annotations__", {})
                untyped += [member] * (hints.get("return") is typing.Any)
    assert untyped == []


def test_the_tour_points_at_code_that_exists():
    tour = (ROOT / "docs" / "tour.md").read_text(encoding="utf-8")
    rows = re.findall(r"\| `(\S+\.py)` \| (.*) \|", tour)
    assert len(rows) > 5
    for file, names in rows:
        code = (PACKAGE / file).read_text(encoding="utf-8")
        assert [k for k in re.findall(r"`(\w+)`", names) if f"def {k}(" not in code] == []
    for folder in PACKAGE.glob("*/__init__.py"):
        assert f"{folder.parent.name}/" in tour


@pytest.mark.parametrize(
    "page", sorted((ROOT / "docs" / "reference").glob("*.md")), ids=lambda p: p.stem
)
def test_the_references_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = "\n".join(re.findall(r"```pycon\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL))
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, None, 0)
    assert doctest.DocTestRunner().run(examples).failed == 0


def test_an_import_loads_no_heavy_part_of_scipy():
    code = "import sys, revanneal.plots; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    heavy = "integrate interpolate linalg ndimage optimize sparse spatial special stats"
    assert {f"scipy.{part}" for part in heavy.split()} & set(loaded) == set()


@pytest.mark.parametrize("name", ["", ".finite", ".sampling", ".plots", ".explorers"])
def test_the_reference_lists_every_public_name(name):
    pages = "".join(p.read_text(encoding="utf-8") for p in (ROOT / "docs" / "reference").iterdir())
    public = importlib.import_module(f"revanneal{name}").__all__
    assert [k for k in public if not re.search(rf"(:: |`|`ra\.){k}\b", pages)] == []
