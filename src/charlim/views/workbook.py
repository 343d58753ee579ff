"""Results as an xlsx workbook: a sheet of rows, one of warnings, and one of any spectra.

The XML is written here because openpyxl keeps only 16 digits of a number, and takes a text that
starts with = for a formula.
"""

import codecs
import io
import math
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape, unescape
from itertools import chain
from typing import IO

from charlim import bounds
from charlim.errors import CharlimError
from charlim.formats.scratch import scratch_file, writing_scratch
from charlim.formats.writing import pieces_in
from charlim.views.records import without_controls

_MOST_ROWS, _MOST_CHARACTERS = 1_048_576, 32_767
_LARGEST_EXACT = 10**15  # a spreadsheet rounds whole numbers of more digits, such as a seed
_SHEETS = ("Results", "Warnings", "Spectra")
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
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATION = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-"
# Style 1 is text, which stays text when the cell is edited; style 2 is a heading.
_STYLES = (
    f'<styleSheet {_MAIN}><fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts><fills count="2">'
    '<fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/>'
    '</fill></fills><borders count="1"><border/></borders>'
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0"/></cellStyleXfs><cellXfs count="3">'
    '<xf numFmtId="0" fontId="0" xfId="0"/>'
    '<xf numFmtId="49" fontId="0" xfId="0" applyNumberFormat="1"/>'
    '<xf numFmtId="49" fontId="1" xfId="0" applyNumberFormat="1" applyFont="1"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
    "</styleSheet>"
)
_RESULTS, _WARNINGS, _SPECTRA = (f"xl/worksheets/sheet{number}.xml" for number in (1, 2, 3))
_TEXTS = "xl/sharedStrings.xml"
_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SHEET_END, _TEXTS_END = "</sheetData></worksheet>", "</sst>"
_MOST_BYTES_A_PART = 2_000_000_000  # more needs a kind of archive that spreadsheets may refuse
_MOST_SHARED_TEXTS = 100_000
_NOT_XML = re.compile("[\ud800-\udfff\ufffe\uffff]")
# A spreadsheet reads _x000D_ as a carriage return, unless its underscore is spelt that way too.
_CHARACTER_CODE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")


class _Texts:
    """The workbook's list of texts, which cells name by number. It waits in a file."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._count = file, 0
        self._numbers: dict[str, int] = {}

    def number_of(self, text: str) -> int:
        number = self._numbers.get(text)
        if number is None:
            number, self._count = self._count, self._count + 1
            if number < _MOST_SHARED_TEXTS:  # a later one is listed again for each cell
                self._numbers[text] = number
            clean = _CHARACTER_CODE.sub("_x005F_", _NOT_XML.sub("?", without_controls(text)))
            entry = f'<si><t xml:space="preserve">{escape(clean, quote=False)}</t></si>'
            self._file.write(entry.encode())
        return number

    def part(self) -> Iterator[str]:
        yield f"<sst {_MAIN}>"
        yield from codecs.iterdecode(pieces_in(self._file), "utf-8")
        yield _TEXTS_END


def _column_name(index: int) -> str:
    before, letter = divmod(index, 26)
    return (_column_name(before - 1) if before else "") + chr(ord("A") + letter)


def _cell(place: str, value: object, style: int, texts: _Texts) -> str:
    if isinstance(value, float):
        return f'<c r="{place}"><v>{float(value)!r}</v></c>' if math.isfinite(value) else ""
    if value is None or value == "":
        return ""
    if isinstance(value, bool):
        return f'<c r="{place}" t="b"><v>{value:d}</v></c>'
    if isinstance(value, int) and abs(value) < _LARGEST_EXACT:
        return f'<c r="{place}"><v>{value}</v></c>'
    text = str(value)
    bounds.refuse_above(_MOST_CHARACTERS, len(text), f"characters for a workbook's cell {place}")
    return f'<c r="{place}" s="{style}" t="s"><v>{texts.number_of(text)}</v></c>'


def refuse_rows(count: int) -> None:
    """The headings are a row too."""
    bounds.refuse_above(_MOST_ROWS, count, "rows for a workbook (CSV takes any number)")


def _sheet(
    headings: Sequence[str], rows: Iterable[Sequence[object]], width: int, texts: _Texts
) -> Iterator[str]:
    yield (
        f'<worksheet {_MAIN}><sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView>'
        f'</sheetViews><cols><col min="1" max="{len(headings)}" width="{width}" customWidth="1"/>'
        "</cols><sheetData>"
    )
    columns = [_column_name(index) for index in range(len(headings))]
    for number, row in enumerate(chain([headings], rows), 1):
        refuse_rows(number)
        style = 2 if number == 1 else 1
        cells = [
            _cell(f"{column}{number}", value, style, texts)
            for column, value in zip(columns, row, strict=True)
        ]
        yield f'<row r="{number}">{"".join(cells)}</row>'
    yield _SHEET_END


def _relations(parts: dict[str, str]) -> Iterator[str]:
    yield f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">'
    for number, (file, kind) in enumerate(parts.items(), 1):
        yield f'<Relationship Id="rId{number}" Type="{_RELATION}/{kind}" Target="{file}"/>'
    yield "</Relationships>"


def _parts(sheets: Sequence[str]) -> dict[str, str]:
    """By file, the kind of each part of the workbook; the sheets come first."""
    parts = {f"worksheets/sheet{index + 1}.xml": "worksheet" for index in range(len(sheets))}
    return parts | {"sharedStrings.xml": "sharedStrings", "styles.xml": "styles"}


def _content_types(sheets: Sequence[str]) -> Iterator[str]:
    yield (
        f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{_TYPE}package.relationships+xml"/>'
        '<Default Extension="xml" ContentType="application/xml"/>'
    )
    for file, kind in ({"workbook.xml": "sheet.main"} | _parts(sheets)).items():
        content_type = f"{_TYPE}officedocument.spreadsheetml.{kind}+xml"
        yield f'<Override PartName="/xl/{file}" ContentType="{content_type}"/>'
    yield "</Types>"


def _sheet_list(sheets: Sequence[str]) -> Iterator[str]:
    yield f'<workbook {_MAIN} xmlns:r="{_RELATION}"><bookViews><workbookView/></bookViews><sheets>'
    for number, name in enumerate(sheets, 1):
        yield f'<sheet name="{name}" sheetId="{number}" r:id="rId{number}"/>'
    yield "</sheets></workbook>"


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
    sheets = _SHEETS if spectra else _SHEETS[:2]
    with writing_scratch(), scratch_file() as file:
        texts = _Texts(file)
        files: dict[str, Iterable[str]] = {
            "[Content_Types].xml": _content_types(sheets),
            "_rels/.rels": _relations({"xl/workbook.xml": "officeDocument"}),
            "xl/workbook.xml": _sheet_list(sheets),
            "xl/_rels/workbook.xml.rels": _relations(_parts(sheets)),
            "xl/styles.xml": [_STYLES],
            _RESULTS: _sheet(headings, rows, 18, texts),
            _WARNINGS: _sheet(["warning"], zip(warnings), 120, texts),
        }
        if spectra:
            files[_SPECTRA] = _sheet(_SPECTRUM_HEADINGS, spectra, 20, texts)
        files[_TEXTS] = texts.part()  # last, once the sheets have filled them in
        yield from _packed(files)


def _packed(files: Mapping[str, Iterable[str]]) -> Iterator[bytes]:
    """The first piece comes only when the archive is whole, so that a refusal leaves no half."""
    with writing_scratch(), scratch_file() as data:
        with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for name, pieces in files.items():
                with io.BufferedWriter(archive.open(name, "w")) as file:
                    size = 0
                    for piece in map(str.encode, chain([_DECLARATION], pieces)):
                        size += len(piece)
                        bounds.refuse_above(
                            _MOST_BYTES_A_PART, size, "bytes for a sheet (CSV takes any number)"
                        )
                        file.write(piece)
        yield from pieces_in(data)


def _unpacked(data: bytes) -> dict[str, str]:
    """Nothing for what is no sound archive of texts."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(part.file_size for part in archive.infolist())
            bounds.refuse_above(bounds.WORKBOOK_BYTES, size, "bytes in the unpacked workbook")
            names = archive.namelist()
            return {name: archive.read(name).decode().removeprefix(_DECLARATION) for name in names}
    except (zipfile.BadZipFile, zlib.error, ValueError, RuntimeError, EOFError):
        return {}


def _own_parts(data: bytes) -> dict[str, str]:
    """Another program's sheets, formulas, styles and charts might not survive, so it is refused."""
    parts = _unpacked(data)
    spectra = [_SPECTRUM_HEADINGS] if _SPECTRA in parts else []
    model = _unpacked(workbook(["heading"], [], [], spectra))
    # How each part that grows must begin and end. All others must be just as we write them.
    frames = {
        name: (model[name].partition("<cols>")[0], f"</row>{_SHEET_END}")
        for name in model.keys() & {_RESULTS, _WARNINGS, _SPECTRA}
    }
    frames[_TEXTS] = (f"<sst {_MAIN}>", _TEXTS_END)
    if not (
        parts.keys() == model.keys()
        and all(parts[name] == model[name] for name in model.keys() - frames.keys())
        and all(
            parts[name].startswith(start) and parts[name].endswith(end)
            for name, (start, end) in frames.items()
        )
    ):
        raise CharlimError(
            "it is not a workbook as charlim wrote it, and what another program saved in it could"
            " be lost; write a new workbook, or keep the table as CSV"
        )
    return parts


def headings_of(data: bytes) -> list[str]:
    """Those of the results, in a workbook that can be extended."""
    parts = _own_parts(data)
    texts = re.findall("<si><t[^>]*>([^<]*)</t></si>", parts[_TEXTS])
    indices = re.findall(r't="s"><v>(\d+)', parts[_RESULTS].partition("</row>")[0])
    return [unescape(texts[int(index)]).replace("_x005F_", "_") for index in indices]


def _shifted(pattern: str, text: str, offset: int) -> str:
    return re.sub(rf"({pattern})(\d+)", lambda found: f"{found[1]}{int(found[2]) + offset}", text)


def extended(old: bytes, new: bytes) -> bytes:
    """The old workbook, its cells untouched, with the new one's rows and warnings below them."""
    parts, added = _own_parts(old), _unpacked(new)
    text_count = parts[_TEXTS].count("<si>")
    growing = [name for name in (_RESULTS, _WARNINGS, _SPECTRA) if name in parts and name in added]
    if _SPECTRA in added.keys() - parts.keys():  # the lists of sheets change with it
        parts = added | {name: parts[name] for name in (_RESULTS, _WARNINGS, _TEXTS)}
        parts[_SPECTRA] = _shifted('t="s"><v>', added[_SPECTRA], text_count)
    for name in growing:
        last = int(parts[name].rpartition('<row r="')[2].partition('"')[0])
        rows = added[name].partition("</row>")[2]
        refuse_rows(last + rows.count("<row "))
        rows = _shifted('t="s"><v>', _shifted(' r="[A-Z]*', rows, last - 1), text_count)
        parts[name] = parts[name].removesuffix(_SHEET_END) + rows
    parts[_TEXTS] = parts[_TEXTS].removesuffix(_TEXTS_END) + added[_TEXTS].partition(">")[2]
    return b"".join(_packed({name: [text] for name, text in parts.items()}))
