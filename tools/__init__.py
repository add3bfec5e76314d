"""Commands that build and check the book. They run from the checkout and are not installed."""

import sys
from pathlib import Path

# nbformat's validator would build this grammar of web addresses at every start, for over a second.
# No notebook needs it, and the validator does without it if it cannot be imported.
sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "_build"


def chapters() -> list[Path]:
    """The MyST source of every chapter, in reading order."""
    return sorted((ROOT / "chapters").glob("[0-9]*.md"))
