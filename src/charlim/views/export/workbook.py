"""Results as an xlsx workbook: a sheet of rows, one of warnings, and one of any spectra.

openpyxl writes it a row at a time, so that a long batch needs no more memory than a short one.
"""

import contextlib
import hashlib
import io
import math
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import chain
from typing import IO, Any, NamedTuple

from openpyxl import Workbook, load_workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.rich_text import CellRichText
from openpyxl.styles import Font
from openpyxl.writer.excel import ExcelWriter

from charlim import bounds
from charlim.errors import CharlimError
from charlim.formats.scratch import scratch_file, writing_scratch
from charlim.formats.writing import pieces_in
from charlim.views.text import without_controls

_MOST_ROWS, _MOST_CHARACTERS = 1_048_576, 32_767
_MOST_BYTES_A_PART = 2_000_000_000  # more needs a kind of archive that spreadsheets may refuse
_LARGEST_EXACT = 10**15  # a spreadsheet rounds whole numbers of more digits, such as a seed
_COLUMN_WIDTHS = {"Results": 18, "Warnings": 120, "Spectra": 20}
_SPECTRUM_HEADINGS = (
    "sample",
    "block",
    "role",
    "file",
    "record",
    "start",
    "live_time",
    "real_time",
    "checksum",
)
_TEXT_FORMAT = "@"  # such a cell stays text when it is edited
_NO_DATE = datetime(1980, 1, 1)  # the earliest that an archive can hold
_NOT_XML = re.compile("[\ud800-\udfff\ufffe\uffff]")
# A spreadsheet reads _x000D_ as a carriage return, unless it is split between two runs of text.
_IN_A_CHARACTER_CODE = re.compile("(?<=_)(?=x[0-9A-Fa-f]{4}_)")
# Release 1.1.0 set no seal. Its workbooks are known by the digest of all but their cells, which
# has one value with the sheet of spectra and one without.
_CELLS_OF_1_1 = re.compile(
    rb'</?row[^>]*>|<c r="\w+"(?: s="[12]" t="s"| t="b")?><v>[^<]*</v></c>'
    rb'|<si><t xml:space="preserve">[^<]*</t></si>|(?<=<col min="1" max=")\d+'
)
_DIGESTS_OF_1_1 = ("724b99669c72ea87", "c1c7ab526f54a883")


class _Sheet(NamedTuple):
    headings: Sequence[str]
    rows: Iterable[Sequence[object]]


def _digest(parts: Iterable[tuple[str, object]]) -> str:
    return hashlib.sha256(repr(sorted(parts)).encode()).hexdigest()[:16]


def _seal(archive: zipfile.ZipFile) -> bytes:
    """The archive's comment. A program that saves the workbook drops it or leaves it outdated."""
    return f"charlim {_digest((part.filename, part.CRC) for part in archive.infolist())}".encode()


class _Archive(zipfile.ZipFile):
    """A zip archive that holds no times of writing, and is sealed when it is closed."""

    def open(self, name: Any, *arguments: Any, **options: Any) -> IO[bytes]:
        what = "bytes for a sheet (CSV takes any number)"
        bounds.refuse_above(_MOST_BYTES_A_PART, name.file_size, what)
        name.date_time, name.external_attr = _NO_DATE.timetuple()[:6], 0
        return super().open(name, *arguments, **options)

    def close(self) -> None:
        self.comment = _seal(self)
        super().close()


class _Column:
    """Turns values into what openpyxl writes faithfully. It reuses its cells, which is quicker."""

    def __init__(self, sheet: Any, heading: str) -> None:
        self._number, self._text = WriteOnlyCell(sheet), WriteOnlyCell(sheet)
        self._text.number_format = _TEXT_FORMAT
        self._limit = f"characters for a workbook's cell in the column {heading[:40]}"

    def cell(self, value: object) -> object:
        if isinstance(value, float):
            return self._number_cell(float(value)) if math.isfinite(value) else None
        if value is None or value == "":
            return None
        if isinstance(value, int) and abs(value) < _LARGEST_EXACT:
            return value
        return self.text_cell(str(value))

    def _number_cell(self, number: float) -> object:
        if float(f"{number:.16g}") == number:  # as openpyxl spells it; others need 17 digits
            return number
        self._number.value = repr(number)
        self._number.data_type = "n"
        return self._number

    def text_cell(self, text: str) -> Any:
        text = _NOT_XML.sub("?", without_controls(text))
        bounds.refuse_above(_MOST_CHARACTERS, len(text), self._limit)
        runs = _IN_A_CHARACTER_CODE.split(text)
        self._text.value = CellRichText(runs) if len(runs) > 1 else text
        self._text.data_type = "s"  # or =1+1 would be a formula, and #N/A an error
        return self._text


def refuse_rows(count: int) -> None:
    """Refuses more rows than a sheet can hold. The headings are a row too."""
    bounds.refuse_above(_MOST_ROWS, count, "rows for a workbook (CSV takes any number)")


def _fill(sheet: Any, content: _Sheet) -> None:
    sheet.freeze_panes = "A2"
    widths = sheet.column_dimensions["A"]
    widths.min, widths.max, widths.width = 1, len(content.headings), _COLUMN_WIDTHS[sheet.title]
    headings = [_Column(sheet, heading).text_cell(heading) for heading in content.headings]
    for cell in headings:
        cell.font = Font(name="Calibri", size=11, bold=True)
    sheet.append(headings)
    columns = [_Column(sheet, heading) for heading in content.headings]
    for number, row in enumerate(content.rows, 2):
        refuse_rows(number)
        sheet.append([column.cell(value) for column, value in zip(columns, row, strict=True)])


def _discard(sheet: Any) -> None:
    """Removes a sheet's temporary file, which openpyxl does only once it has been saved."""
    with contextlib.suppress(Exception):  # what stopped the writing is being reported
        sheet.close()
    with contextlib.suppress(OSError, AttributeError):
        sheet._writer.cleanup()


def _written(sheets: dict[str, _Sheet]) -> Iterator[bytes]:
    """The first piece comes only when the archive is whole, so that a refusal leaves no half."""
    book = Workbook(write_only=True)
    book.properties.creator = "charlim"
    book.properties.created = book.properties.modified = _NO_DATE
    with writing_scratch(), scratch_file() as file, contextlib.ExitStack() as stack:
        for name, content in sheets.items():
            sheet = book.create_sheet(name)
            stack.callback(_discard, sheet)
            _fill(sheet, content)
        with _Archive(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            ExcelWriter(book, archive).write_data()
        yield from pieces_in(file)


def workbook(
    headings: Sequence[str],
    rows: Iterable[Sequence[object]],
    warnings: Iterable[str],
    spectra: Sequence[Sequence[object]] = (),
) -> bytes:
    return b"".join(workbook_pieces(headings, rows, warnings, spectra))


def workbook_pieces(
    headings: Sequence[str],
    rows: Iterable[Sequence[object]],
    warnings: Iterable[str],
    spectra: Sequence[Sequence[object]] = (),
) -> Iterator[bytes]:
    """A cell's type is its value's; None and NaN are empty. The same rows give the same bytes."""
    sheets = {"Results": _Sheet(headings, rows), "Warnings": _Sheet(["warning"], zip(warnings))}
    if spectra:
        sheets["Spectra"] = _Sheet(_SPECTRUM_HEADINGS, spectra)
    return _written(sheets)


def _is_as_written(data: bytes) -> bool:
    """Whether this is a sound workbook of charlim's that no other program has saved since."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(part.file_size for part in archive.infolist())
            bounds.refuse_above(bounds.WORKBOOK_BYTES, size, "bytes in the unpacked workbook")
            if archive.comment == _seal(archive):
                return archive.testzip() is None
            frames = (
                (name, _CELLS_OF_1_1.sub(b"", archive.read(name))) for name in archive.namelist()
            )
            return _digest(frames) in _DIGESTS_OF_1_1
    except (zipfile.BadZipFile, zlib.error, ValueError, RuntimeError, EOFError):
        return False


def _sheets_of(data: bytes) -> dict[str, _Sheet]:
    """The sheets' values. Another program's formulas, styles and charts would not be among them."""
    if not _is_as_written(data):
        raise CharlimError(
            "it is not a workbook as charlim wrote it, and what another program saved in it could"
            " be lost; write a new workbook, or keep the table as CSV"
        )
    sheets = {}
    for sheet in load_workbook(io.BytesIO(data), read_only=True):
        rows = sheet.values
        sheets[sheet.title] = _Sheet([str(heading or "") for heading in next(rows)], rows)
    return sheets


def headings_of(data: bytes) -> list[str]:
    """The headings of the results, in a workbook that can be extended."""
    return list(_sheets_of(data)["Results"].headings)


def _joined(sheets: Sequence[_Sheet]) -> _Sheet:
    """The rows of one sheet below the other's. Columns that the first lacks go after its own."""
    names = [_numbered(sheet.headings) for sheet in sheets]
    all_names = list(dict.fromkeys(chain(*names)))

    def rows() -> Iterator[list[object]]:
        for own_names, sheet in zip(names, sheets, strict=True):
            for row in sheet.rows:
                cells = dict(zip(own_names, row, strict=False))
                yield [cells.get(name) for name in all_names]

    return _Sheet([heading for heading, _ in all_names], rows())


def _numbered(headings: Sequence[str]) -> list[tuple[str, int]]:
    """Each heading with the number of its twins before it, so that no column hides another."""
    return [(heading, headings[:index].count(heading)) for index, heading in enumerate(headings)]


def extended(old: bytes, new: bytes) -> bytes:
    """The old workbook, its values untouched, with the new one's rows and warnings below them."""
    books = [_sheets_of(old), _sheets_of(new)]
    names = dict.fromkeys(chain(*books))
    sheets = {name: _joined([book[name] for book in books if name in book]) for name in names}
    return b"".join(_written(sheets))
