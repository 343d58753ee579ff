"""Users' text made safe for a terminal, and tables laid out in columns."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence

from charlim.core.results.exhibits import Beside, Cell, Estimate, Rounded, Share, Table
from charlim.views.rounding import ABSENT, beside, concise, general

_CONTROLS = dict.fromkeys((*range(32), *range(127, 160), 0x2028, 0x2029), " ") | dict.fromkeys(
    (*range(0x202A, 0x202F), *range(0x2066, 0x206A)), ""
)
_ASCII = {
    "─╌╍▁▔╴╶–—−": "-",
    "━═╸╺": "=",
    "│┃║╎▏▕▎▊▍▋▌▐": "|",
    "█▉▇▆▅▄▃▂▀▓▒░▖▗▘▝▙▚▛▜▞▟": "#",
    "µμ": "u",
    "…": "~",
    "·": "-",
    "±": "+",
    "×": "x",
    "°": "o",
    "ß": "s",
    "α": "a",
    "β": "b",
    "γ": "g",
    "▶▸›→": ">",
    "◀◂‹←": "<",
    "▲↑": "^",
    "▼↓": "v",
    "●•": "*",
    "‘’": "'",
    "“”„": '"',
}
_LOOK_ALIKES = {
    character: plain for characters, plain in _ASCII.items() for character in characters
}
_EIGHTHS = " ▏▎▍▌▋▊▉"


def without_empty_columns(table: Table) -> Table:
    kept = [index for index, cells in enumerate(zip(*table.rows, strict=True)) if any(cells)]
    rows = [[row[index] for index in kept] for row in table.rows]
    return Table(table.title, [table.headings[index] for index in kept], rows, table.emphasised)


def without_controls(text: str) -> str:
    """For a cell of a file, in which tabs and line feeds are text."""
    if text.isprintable():
        return text
    return re.sub(f"[{_LOW_CONTROLS}{HIGH_CONTROLS}]", " ", text.replace("\r\n", "\n"))


def printable(text: str) -> str:
    """One line without the characters that would steer a terminal."""
    return text if text.isprintable() else text.translate(_CONTROLS)


def printable_lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def width_of(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def _ascii_character(character: str) -> str:
    if character.isascii():
        return character
    if character in _LOOK_ALIKES:
        return _LOOK_ALIKES[character]
    if "\u2500" <= character <= "\u257f":
        return "+"
    base = unicodedata.normalize("NFKD", character)[0]
    return (base if base.isascii() else "?") * width_of(character)


def to_ascii(text: str) -> str:
    """Of the same width, so that columns stay aligned."""
    if text.isascii():
        return text
    # A lone + would turn a result and its uncertainty into a sum.
    return "".join(map(_ascii_character, text.replace("± ", "+-")))


def fitted(text: str, width: int, right: bool = False) -> str:
    """Padded to the width, or cut with an ellipsis."""
    if width_of(text) > width:
        text = text[: max(width - 1, 0)]
        while width_of(text) >= width > 0:
            text = text[:-1]
        text += "…" if width > 0 else ""
    padding = " " * (width - width_of(text))
    return padding + text if right else text + padding


def bar(fraction: float, width: int, blocks: bool = False) -> str:
    """A negative share, which covariances can cause, is drawn with minus signs."""
    length = min(abs(fraction), 1.0) * width if math.isfinite(fraction) else 0.0
    if fraction < 0 or not blocks:
        return ("-" if fraction < 0 else "#") * round(length)
    whole, part = divmod(round(8 * length), 8)
    return "█" * whole + _EIGHTHS[part].strip()


def cell_text(cell: Cell) -> str:
    if cell is None:
        return ""
    if isinstance(cell, Estimate):
        return concise(cell.value, cell.uncertainty)
    if isinstance(cell, Beside):
        return beside(cell.value, cell.uncertainty)
    if isinstance(cell, Share):
        return f"{round(100 * cell.fraction, 1) + 0.0:.1f} %"
    if isinstance(cell, Rounded):
        value = round(float(cell.value), cell.decimals) + 0.0
        return f"{value:.{cell.decimals}f}" if abs(value) < 1e7 else general(value, 3)
    return printable(cell) if isinstance(cell, str) else general(cell, 5)


# These would end a row, steer a terminal, or reorder a line.
_LOW_CONTROLS = "\0-\b\v-\x1f"
HIGH_CONTROLS = "\x7f-\x9f\u2028-\u202e\u2066-\u2069"


class Numeric(str):
    """A number that is already rounded, and is aligned like one."""


def right_aligned(table: Table) -> list[bool]:
    return [
        any(isinstance(cell, Numeric) or not isinstance(cell, str | None) for cell in column)
        or all(cell in (None, ABSENT) for cell in column)
        for column in zip(*table.rows, strict=True)
    ] or [False] * len(table.headings)


def flagged_rows(table: Table) -> set[int]:
    """The emphasised rows that need a sign, since no word of their own sets them apart."""
    emphasised = {index for index in table.emphasised if 0 <= index < len(table.rows)}
    flagged = set(emphasised)
    for column in zip(*table.rows, strict=True):
        has_word = [isinstance(cell, str) and any(map(str.isalpha, cell)) for cell in column]
        worded = {index for index, found in enumerate(has_word) if found}
        is_remark = not any(isinstance(cell, Numeric) for cell in column)
        if is_remark and worded <= emphasised:
            flagged -= worded
    return flagged - {index for index in emphasised if "outlier" in table.rows[index]}


def table_lines(
    table: Table, draw_bar: Callable[[float], str] = lambda share: bar(share, 20)
) -> list[str]:
    """The heading line, if there are headings, and a line for each row."""
    rows: list[Sequence[str]] = [list(map(cell_text, row)) for row in table.rows]
    bars = [
        " ".join(draw_bar(c.fraction) for c in row if isinstance(c, Share)) for row in table.rows
    ]
    if any(table.headings):
        rows, bars = [list(map(printable, table.headings)), *rows], ["", *bars]
    widths = [max(map(width_of, column)) for column in zip(*rows, strict=True)]
    columns = list(zip(widths, right_aligned(table), strict=True))
    return [
        "  ".join(
            [*(fitted(c, *f) for c, f in zip(row, columns, strict=True) if f[0]), drawn]
        ).rstrip()
        for row, drawn in zip(rows, bars, strict=True)
    ]
