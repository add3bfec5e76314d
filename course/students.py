"""A student's name, the folder that bears it, and the parameters that follow from it."""

import codecs
import csv
import hmac
import io
import re
import unicodedata
from pathlib import Path
from urllib.parse import unquote

#: Each assignment's parameter cell. A pair is a range, from which a student gets one number with
#: three decimals. Every problem in these ranges is well posed: see tests/course/test_physics.py.
PARAMETERS: dict[str, tuple[str, dict[str, tuple[float, float]]]] = {
    "1-landscape": (
        "mine = Model(p=3, alpha={alpha}, x={x})",
        {"alpha": (0.25, 0.55), "x": (0.13, 0.185)},
    ),
    "2-dynamics": (
        "mine = Model(p=3, alpha={alpha}, x={x})\nmy_tau = {tau}",
        {"alpha": (0.05, 0.2), "x": (0.06, 0.12), "tau": (3.0, 6.0)},
    ),
    "3-fair-test": (
        "mine = Setting(signal={signal}, x={x}, seed={seed})",
        {"signal": (1.3, 1.5), "x": (0.07, 0.13)},
    ),
}
_UNSAFE = re.compile(r"[/\\<>:\"'|?*%$`;&!]|^[-.=~_]|\.$")
#: The titles of the columns that can hold a roster's names, the surest first.
_TITLES = [
    ["full name"],
    ["first name", "last name"],
    ["first name", "surname"],
    ["name", "surname"],
    ["name"],
    ["student"],
]


def tidy(name: str) -> str:
    """A name with its accents composed and its spaces single."""
    return " ".join(unicodedata.normalize("NFC", name).split())


def identity(name: str) -> str:
    """What is the same in all the ways of typing one name, whatever their case."""
    return tidy(unicodedata.normalize("NFKC", name).casefold())


def folder_name(name: str) -> str:
    """A name, with whatever could trouble a file system or a shell written as in a URL."""
    folder = _UNSAFE.sub(lambda found: f"%{ord(found[0]):02X}", tidy(name))
    controls = {unicodedata.category(letter) for letter in tidy(name)} & {"Cc", "Cs"}
    if controls or not 0 < len(folder.encode()) <= 200:
        raise ValueError(f"a name must be printable text of 1 to 200 bytes, got {name!r}")
    return folder


def name_of(folder: str) -> str:
    """The student whose folder this is."""
    return tidy(unquote(folder.encode(errors="replace")))  # an archive can mangle accents


def _rows(text: str, delimiter: str) -> list[list[str]]:
    """A table, without the empty rows and columns that a spreadsheet pads it with."""
    lines = (line.rstrip(" \t;,\n") + "\n" for line in io.StringIO(text, newline=None))
    rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    return [row for row in rows if "".join(row).strip()]


def _titled_names(header: list[str], *rows: list[str]) -> list[str] | None:
    """The names in a table, or None if its first row gives no column the title of one."""
    titles = [identity(title.replace("_", " ")) for title in header]
    if not (wanted := next((some for some in _TITLES if set(some) <= set(titles)), None)):
        return None
    names = []
    for row in rows:
        cells = dict(zip(titles, row, strict=False))
        names.append(tidy(" ".join(cells.get(title, "") for title in wanted)))
        if len(row) > len(titles) or not names[-1]:
            raise ValueError(f"the roster's row {row} has no name, or more columns than titles")
    return names


def read_roster(file: Path) -> list[str]:
    """The names in a text file, one on each line, or in a spreadsheet's table."""
    content = file.read_bytes()
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
        tables = [rows for delimiter in "\t;," if (rows := _rows(text, delimiter))]
    except (UnicodeDecodeError, csv.Error):
        raise ValueError(f"{file} is not UTF-8 text; save it as that, or as CSV UTF-8") from None
    for rows in tables:
        if (names := _titled_names(*rows)) is not None:
            return names
    if file.suffix.lower() not in (".csv", ".tsv") or not tables:
        return [line for line in text.splitlines() if line.strip()]
    if any(len(row) > 1 or [identity(row[0])] in _TITLES for rows in tables for row in rows):
        raise ValueError(f"{file} must begin with its columns' titles, and one must be Name")
    return [name for (name,) in tables[0]]


def parameters(assignment: str, name: str, key: str) -> str:
    """The code that sets this student's parameters."""

    def draw(what: str) -> int:
        message = f"{assignment}\n{what}\n{identity(name)}"
        return int.from_bytes(hmac.digest(tidy(key).encode(), message.encode(), "sha256")[:4])

    code, ranges = PARAMETERS[assignment]
    numbers = {
        what: round(low + (high - low) * draw(what) / 2**32, 3)
        for what, (low, high) in ranges.items()
    }
    return code.format(seed=draw("seed"), **numbers)
