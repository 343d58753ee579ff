"""The cells of an .xlsx workbook.

The XML is read here because openpyxl gives either a formula or its result, fills every gap
between cells, and tells nothing of merged or hidden cells unless it loads the whole file.
"""

import io
import math
import posixpath
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree.ElementTree import Element, iterparse

from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils.cell import column_index_from_string, coordinate_to_tuple
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_ISO8601, to_excel

from charlim import bounds
from charlim.errors import CharlimError
from charlim.formats.number_formats import is_time_format, spell_number, spell_text
from charlim.language.values import NOT_CALCULATED

_TRUE = ("1", "true")
_FALSE = ("0", "false")
_DATE_FORMAT = "yyyy-mm-dd"
# The East Asian formats of dates and times are built in too, but openpyxl does not list them.
_BUILT_IN = (
    dict.fromkeys([*range(27, 37), *range(50, 59)], _DATE_FORMAT)
    | dict.fromkeys(range(32, 36), "h:mm:ss")
    | dict(BUILTIN_FORMATS)
)
_ESCAPE = re.compile(r"_x(00[0-9A-Fa-f]{2})_")
_OFFSET = re.compile(r"T.*[-+Z]")
_COLUMNS_OF_A_SHEET = 16_384


class Cell(NamedTuple):
    """`value` is the text to calculate with, and `label` the text to carry along."""

    value: str
    label: str
    is_stored_number: bool = False
    hides_time: bool = False
    is_result: bool = False  # of a formula


class SheetRow(NamedTuple):
    """Only the cells that hold something, by their column from 0. `width` counts all."""

    line: int
    cells: dict[int, Cell]
    width: int
    is_hidden: bool


class Area(NamedTuple):
    lines: range
    columns: range


@dataclass
class Sheet:
    """The fields with defaults are filled as the rows are read."""

    name: str
    part: str
    is_hidden: bool
    is_chart: bool
    merged: list[Area] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    uncalculated_arrays: list[Area] = field(default_factory=list)


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except CharlimError:
        raise
    except Exception as error:  # the zip, zlib and XML readers each raise their own
        raise CharlimError(f"not a readable .xlsx workbook ({type(error).__name__})") from None


def _tag(element: Element) -> str:
    """Without the namespace, which differs between strict and transitional files."""
    return element.tag.rpartition("}")[2]


def _string(element: Element) -> str:
    """Joins the runs of a text, but not its phonetic guides."""
    runs = [element, *(child for child in element if _tag(child) == "r")]
    texts = (child.text or "" for run in runs for child in run if _tag(child) == "t")
    return "".join(_ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) for text in texts).strip()


def _area(reference: str) -> Area:
    corners = [coordinate_to_tuple(corner) for corner in reference.split(":")]
    (top, left), (bottom, right) = corners[0], corners[-1]
    return Area(range(top, bottom + 1), range(left - 1, right))


def _text_cell(text: str) -> Cell | None:
    return Cell(text, text) if text else None


class Workbook:
    def __init__(self, data: bytes) -> None:
        with _refusing_damage():
            self._archive = zipfile.ZipFile(io.BytesIO(data))
            unpacked = sum(entry.file_size for entry in self._archive.infolist())
            bounds.refuse_above(bounds.WORKBOOK_BYTES, unpacked, "bytes in the unpacked workbook")
            part = dict(self._relations("").values())["officeDocument"]
            relations = self._relations(part)
            self._read_book(part, relations)
            parts = dict(relations.values())
            self._formats = self._read_formats(parts["styles"]) if "styles" in parts else {}
            strings = parts.get("sharedStrings", "")
            has_strings = strings in self._archive.namelist()
            self._strings = list(self._read_strings(strings)) if has_strings else []

    def _elements(self, part: str) -> Iterator[tuple[str, Element]]:
        with self._archive.open(part) as file:
            for _, element in iterparse(file):
                yield _tag(element), element

    def _relations(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that this one refers to, by the reference's id."""
        folder, name = posixpath.split(part)
        return {
            element.attrib["Id"]: (
                posixpath.basename(element.attrib["Type"]),
                posixpath.normpath(posixpath.join(folder, element.attrib["Target"])).lstrip("/"),
            )
            for tag, element in self._elements(posixpath.join(folder, "_rels", f"{name}.rels"))
            if tag == "Relationship"
        }

    def _read_book(self, part: str, relations: dict[str, tuple[str, str]]) -> None:
        self.sheets: list[Sheet] = []
        settings: dict[str, str] = {}
        for tag, element in self._elements(part):
            if tag in ("workbookPr", "calcPr"):
                settings |= element.attrib
            elif tag == "sheet":
                key = next((text for name, text in element.items() if name.endswith("}id")), "")
                if key:
                    kind, path = relations[key]
                    is_hidden = element.get("state", "visible") != "visible"
                    name = element.attrib["name"]
                    self.sheets.append(Sheet(name, path, is_hidden, kind != "worksheet"))
        self._epoch = MAC_EPOCH if settings.get("date1904") in _TRUE else WINDOWS_EPOCH
        # Libraries that cannot calculate set this and write 0 or nothing for each result.
        # Excel and LibreOffice clear it when they save.
        self._awaits_calculation = settings.get("fullCalcOnLoad") in _TRUE
        self.may_be_stale = (
            self._awaits_calculation
            or settings.get("calcCompleted") in _FALSE
            or (settings.get("calcMode") == "manual" and settings.get("calcOnSave") in _FALSE)
        )

    def _read_formats(self, part: str) -> dict[int, str]:
        """The number format of each style."""
        codes, styles = dict(_BUILT_IN), []
        for tag, element in self._elements(part):
            if tag == "numFmts":
                codes |= {int(f.attrib["numFmtId"]): f.get("formatCode", "") for f in element}
            elif tag == "cellXfs":
                styles = [int(style.get("numFmtId", 0)) for style in element]
        return {index: codes.get(number, "General") for index, number in enumerate(styles)}

    def _read_strings(self, part: str) -> Iterator[str]:
        for tag, element in self._elements(part):
            if tag == "si":
                yield _string(element)
                element.clear()

    def refuse_too_full(self, sheet: Sheet) -> None:
        """By the usual spelling of a value's end: in a second, what `rows` finds in a minute."""
        with _refusing_damage(), self._archive.open(sheet.part) as file:
            data = file.read()
        filled = data.count(b"</v>") - data.count(b"<v></v>") + data.count(b"</is>")
        bounds.refuse_above(bounds.SHEET_CELLS, filled, "filled cells in the sheet")

    def rows(self, sheet: Sheet) -> Iterator[SheetRow]:
        """The rows that hold something. The limits are checked before more is read."""
        sheet.merged, sheet.hidden_columns, sheet.uncalculated_arrays = [], [], []
        widest = count = filled = 0
        with _refusing_damage():
            for row in self._all_rows(sheet):
                if row.cells:
                    count, widest = count + 1, max(widest, max(row.cells) + 1)
                    bounds.refuse_above(bounds.TABLE_ROWS, row.line, "rows")
                    bounds.refuse_table(count, widest)
                    filled += len(row.cells)
                    bounds.refuse_above(bounds.SHEET_CELLS, filled, "filled cells in the sheet")
                    yield row

    def _all_rows(self, sheet: Sheet) -> Iterator[SheetRow]:
        line = column = rows_read = cells_read = 0
        cells: dict[int, Cell] = {}
        for tag, element in self._elements(sheet.part):
            if tag == "c":
                letters = element.get("r", "").rstrip("0123456789")
                column = column_index_from_string(letters) if letters else column + 1
                cells_read += 1
                bounds.refuse_above(_COLUMNS_OF_A_SHEET, cells_read, "cells in a row")
                if len(element) and (cell := self._cell(element, sheet)):
                    cells[column - 1] = cell
                element.clear()
            elif tag == "row":
                line, rows_read = int(float(element.get("r", line + 1))), rows_read + 1
                bounds.refuse_above(bounds.TABLE_ROWS, rows_read, "rows")
                yield SheetRow(line, cells, column, element.get("hidden") in _TRUE)
                cells, column, cells_read = {}, 0, 0
                element.clear()
            elif tag == "mergeCell":
                sheet.merged.append(_area(element.attrib["ref"]))
            elif tag == "col" and element.get("hidden") in _TRUE:
                first, last = int(element.attrib["min"]), int(element.attrib["max"])
                sheet.hidden_columns.append(range(first - 1, last))

    def _cell(self, element: Element, sheet: Sheet) -> Cell | None:
        children = {_tag(child): child for child in element}
        kind = element.get("t", "n")
        saved = (children["v"].text or "").strip() if "v" in children else ""
        if "is" in children:
            kind, saved = "str", _string(children["is"])
        is_result = "f" in children or self._is_in_uncalculated_array(element, sheet)
        if is_result:
            is_placeholder = not saved or (kind != "s" and saved in ("0", "0.0"))
            is_empty_text = kind == "str" and ("v" in children or "is" in children)
            if is_placeholder and (self._awaits_calculation or not (saved or is_empty_text)):
                if "f" in children and children["f"].get("t") == "array":
                    area = _area(children["f"].attrib["ref"])
                    if len(area.lines) * len(area.columns) > 1:
                        sheet.uncalculated_arrays.append(area)
                return _text_cell(NOT_CALCULATED)
        code = self._formats.get(int(element.get("s") or 0), "General")
        cell = self._value(kind, saved, code) if saved else None
        return cell._replace(is_result=True) if cell and is_result else cell

    def _is_in_uncalculated_array(self, element: Element, sheet: Sheet) -> bool:
        """Only the first cell of an array formula holds the formula."""
        if not sheet.uncalculated_arrays or "r" not in element.attrib:
            return False
        line, column = coordinate_to_tuple(element.attrib["r"])
        arrays = sheet.uncalculated_arrays
        arrays[:] = [area for area in arrays if line < area.lines.stop]
        return any(line in area.lines and column - 1 in area.columns for area in arrays)

    def _value(self, kind: str, saved: str, code: str) -> Cell | None:
        number: float
        if kind == "n":
            number = int(saved) if saved.isdigit() and len(saved) < 30 else float(saved)
        elif kind == "d" and not _OFFSET.search(saved):
            number = to_excel(from_ISO8601(saved), self._epoch)  # type: ignore[no-untyped-call]
            code = code if is_time_format(code) else _DATE_FORMAT
        elif kind == "b":
            return _text_cell("TRUE" if saved in _TRUE else "FALSE")
        elif kind in ("d", "e"):
            return _text_cell(saved)
        else:
            return _text_cell(spell_text(self._strings[int(saved)] if kind == "s" else saved, code))
        if not math.isfinite(number):
            return _text_cell("#NUM!")
        value, label, hides_time = spell_number(number, code, self._epoch)
        return Cell(value, label, True, hides_time)
