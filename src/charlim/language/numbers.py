"""Numbers as people type them and as spreadsheets in any country save them."""

import math
import re
from collections.abc import Iterable
from typing import Literal, NamedTuple

from charlim.errors import CharlimError, quoted

_PLAIN = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_SHAPE = re.compile(r"([-+]?)([0-9.,' ]*[0-9][.,]?)(?:[eEdD]([-+]?[0-9]+))?")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,' ])[0-9]{3}(?:\1[0-9]{3})*")
_LAKH_GROUPED = re.compile(r"[1-9][0-9]?(,)(?:[0-9]{2},)+[0-9]{3}")
_AMBIGUOUS = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_BEFORE_UNIT = re.compile(
    r"([-+]?[0-9.,' ]*?[0-9](?:[eE][-+]?[0-9]+)?)(?: *(?:[^\W\d_]|[%‰°(]|/ ?(?:s|min)\b)| +1/).*"
)
# Typographic signs and spaces, and the full-width forms of East Asian keyboards.
LOOK_ALIKES = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019", "--   '") | {
    code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)
}

Reading = Literal["decimal", "thousands", "ambiguous"]


class Convention(NamedTuple):
    """What the mark means in `1.234` and in `1,234`. All other forms speak for themselves."""

    point: Reading = "decimal"
    comma: Reading = "ambiguous"


TYPED = Convention()


def _split(text: str) -> tuple[str, str, str] | None:
    """The number in Python's spelling, its decimal mark and its thousands mark."""
    match = _SHAPE.fullmatch(text)
    if not match:
        return None
    sign, digits, exponent = match.groups()
    cut = max(digits.rfind("."), digits.rfind(","))
    if cut < 0 or digits.count(digits[cut]) > 1:
        cut = len(digits)
    whole, mark, fraction = digits[:cut], digits[cut : cut + 1], digits[cut + 1 :]
    grouped = _GROUPED.fullmatch(whole) or _LAKH_GROUPED.fullmatch(whole)
    group = grouped.group(1) if grouped else ""
    plain = f"{sign}{whole.replace(group, '') if group else whole}.{fraction}e{exponent or 0}"
    return (plain, mark, group) if _PLAIN.fullmatch(plain) else None


def is_number(text: str) -> bool:
    """Whether the text is meant as a number, ambiguous or not."""
    if text.isascii() and (text.isdigit() or text.isalpha()):
        return text.isdigit()  # the commonest cells need no search
    return _split(text.translate(LOOK_ALIKES).strip()) is not None


def parse_number(text: str, convention: Convention = TYPED) -> float:
    clean = (text if text.isascii() else text.translate(LOOK_ALIKES)).strip()
    if ambiguous := _AMBIGUOUS.fullmatch(clean):
        mark = ambiguous.group(1)
        reading = convention.point if mark == "." else convention.comma
        decimal, whole = clean.replace(mark, "."), clean.replace(mark, "")
        if reading == "ambiguous":
            cure = decimal if convention.point == "decimal" else f"{clean}0"
            raise CharlimError(
                f"{quoted(clean)} is ambiguous: the {'point' if mark == '.' else 'comma'} may mark"
                f" decimals or thousands; write {cure} or {whole}"
            )
        return float(decimal if reading == "decimal" else whole)
    parts = _split(clean)
    if parts is None:
        raise CharlimError(
            f"{quoted(text.strip())} is not a number" if clean else "a number is missing"
        )
    value = float(parts[0])
    if not math.isfinite(value):
        raise CharlimError(f"{quoted(clean)} is too large a number")
    return value


def unambiguous(text: str) -> str:
    """A number with a decimal point, spelt so that no convention takes the point for thousands."""
    return f"{text}0" if _AMBIGUOUS.fullmatch(text) else text


class _Evidence:
    """What the numbers of one column, with or without a unit, show of their marks."""

    def __init__(self, cells: Iterable[str]) -> None:
        self.decimals: set[str] = set()
        self.groups: set[str] = set()
        self.ambiguous: set[str] = set()
        self.has_ungrouped = False
        for cell in cells:
            self._add((cell if cell.isascii() else cell.translate(LOOK_ALIKES)).strip())

    def _add(self, text: str) -> None:
        if not _SHAPE.fullmatch(text) and (quantity := _BEFORE_UNIT.fullmatch(text)):
            text = quantity.group(1)
        if ambiguous := _AMBIGUOUS.fullmatch(text):
            self.ambiguous.add(ambiguous.group(1))
        elif parts := _split(text):
            plain, mark, group = parts
            self.decimals.update(mark)
            self.groups.update(group)
            if not group and abs(float(plain)) >= 1000 and "e" not in text.lower():
                self.has_ungrouped = True

    @property
    def may_be_grouped(self) -> bool:
        """A column that marks thousands marks them all, and gives each number its decimals."""
        return not self.has_ungrouped and not self.decimals and len(self.ambiguous) == 1


def detect_convention(cells: Iterable[str], separator: str) -> Convention:
    """Reads a column's ambiguous numbers by the evidence of its other numbers."""
    return detect_table_convention([cells], separator)


def detect_table_convention(columns: Iterable[Iterable[str]], separator: str) -> Convention:
    """The same for a table. The separator `xlsx` stands for the texts of a workbook."""
    evidence = list(map(_Evidence, columns))
    decimals = {mark for column in evidence for mark in column.decimals}
    groups = {mark for column in evidence for mark in column.groups}
    ungrouped = any(column.has_ungrouped for column in evidence)

    def reading(mark: str, other: str, usual: bool) -> Reading:
        if mark in groups:
            return "ambiguous" if mark in decimals else "thousands"
        if other not in decimals:
            return "decimal" if mark in decimals or other in groups or usual else "ambiguous"
        if mark in decimals:
            return "decimal" if usual else "ambiguous"
        quoted_by_spreadsheet = mark == separator and not ungrouped
        undecided = [column for column in evidence if mark in column.ambiguous]
        is_grouped = undecided and all(column.may_be_grouped for column in undecided)
        return "thousands" if quoted_by_spreadsheet or is_grouped else "ambiguous"

    # Semicolons are the separator of the countries with a decimal comma; workbooks are from any.
    return Convention(
        reading(".", ",", separator not in (";", "xlsx")),
        reading(",", ".", separator == ";" and ungrouped),
    )


def number_text(value: float) -> str:
    """The shortest text that reads back as exactly this value."""
    return repr(float(value)).removesuffix(".0")
