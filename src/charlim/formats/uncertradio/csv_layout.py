"""The layout of UncertRadio's CSV project."""

import csv
import re

from charlim.errors import quoted
from charlim.formats.uncertradio.document import Document, Line

_HEADERS = {
    "Project:": "project",
    "Titeltext:": "title",
    "Formeltext:": "equations",
    "FormeltextFit:": "terms",
    "Optionen:": "options",
    "Projektparameter:": "parameters",
    "Symbole:": "symbols",
    "Werte, Unsicherheiten:": "values",
    "CovarGrid:": "covariances",
    "DCHAIN:": "chain",
    "AbklingGrid:": "decay",
    "Gamspk1-Grid:": "lines",
    "Kalfit-Grid:": "calibration",
    "Means:": "means",
}
_SECTIONS = {header.lower(): name for header, name in _HEADERS.items()} | {"werte": "values"}
_REQUIRED = ("equations", "options", "parameters", "symbols", "values", "covariances")
_VALUE_COUNTS = {"knetto": 3, "kbrutto": 3, "binpoi": 4}
_QUOTED = r'"(?:[^"]|"")*+"'


def _cells(line: str, separator: str) -> list[str]:
    """A formula's commas stay inside its brackets, whatever the separator."""
    cells: list[str] = []
    for cell in next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True), []):
        if cells and separator == "," and cells[-1].count("(") > cells[-1].count(")"):
            cells[-1] += f",{cell}"
        else:
            cells.append(cell)
    return [cell.strip() for cell in cells]


def _after(line: str, separator: str, cells: int) -> str:
    """What follows the first cells, less the padding. UncertRadio's free text runs to the end of
    its row, and may hold separators, quotes and open brackets."""
    for _ in range(cells):
        first = re.match(rf"( *{_QUOTED} *|[^{separator}]*){separator}", line)
        line = line[first.end() :] if first else ""
    parts = line.split(separator)
    while parts and not _unquoted(parts[-1].strip()).strip():
        parts.pop()
    return separator.join(parts).strip()


def _unquoted(text: str) -> str:
    """If it is one cell in quotes, as a spreadsheet saves it."""
    return text[1:-1].replace('""', '"') if re.fullmatch(_QUOTED, text) else text


def _title_line(text: str, separator: str) -> str:
    """UncertRadio quotes one that holds the separator, but does not double its own quotes."""
    is_wrapped = separator in text and text[0] == text[-1] == '"'
    return text[1:-1] if is_wrapped and not re.fullmatch(_QUOTED, text) else _unquoted(text)


def _add_calibration_keys(document: Document, line: Line, rest: str, separator: str) -> None:
    """The rest of the row is a free title, and then up to two flags."""
    title = rest.split(separator)
    flags: list[str] = []
    while len(title) > 1 and len(flags) < 2 and re.fullmatch(r'[-"\d.,\s]*', title[-1]):
        flags.insert(0, title.pop().strip().strip('"'))
    for key, cells in (
        ("kalpars", [line.text(1), line.text(2), *flags]),
        ("cctitle", [_unquoted(separator.join(title).strip())]),
    ):
        document.add_key("calibration", key, Line(line.number, cells))


def parse_csv(text: str, separator: str) -> Document:
    document = Document(text.rstrip().count("\n") + 1)
    section = ""
    for number, raw in enumerate(text.split("\n"), 1):
        line = Line(number, _cells(raw, separator))
        first = line.text(0)
        if first.lower() in _SECTIONS:
            section = _SECTIONS[first.lower()]
            if section in document.sections:
                raise line.refusal(f"a second {first} block")
            document.sections[section] = []
        elif not section or not any(line.cells):
            continue
        elif section in ("title", "equations", "terms") and not first.endswith(":"):
            content = _after(raw, separator, 1)
            if section == "title":
                document.title.append(_title_line(content, separator))
            elif content:
                document.sections[section].append(Line(number, [_unquoted(content)]))
        elif first.isdigit() and section == "symbols":
            meaning = _unquoted(_after(raw, separator, 4))
            document.sections[section].append(Line(number, [*line.cells[1:4], meaning]))
        elif first.isdigit():
            document.sections[section].append(
                line if section == "chain" else Line(number, line.cells[1:])
            )
        elif (
            first.endswith(":")
            and first.lower() != "binpoi:"
            and not first.lower().endswith("_data:")
        ):
            raise line.refusal(f"the block {quoted(first)} cannot be translated")
        elif section == "calibration":
            _add_calibration_keys(document, line, _after(raw, separator, 3), separator)
        else:
            _add_keys(document, section, line)
    for header, name in _HEADERS.items():
        if name in _REQUIRED:
            document.rows(name, f"the block {header}")
    return document


def _add_keys(document: Document, section: str, line: Line) -> None:
    def keep(name: str, cells: list[str]) -> None:
        document.add_key(section, name, Line(line.number, cells))

    key, *cells = line.cells if line.cells[0] else line.cells[1:]
    key = key.lower().rstrip(":")
    words = " ".join(cells).split()
    if key == "modpar":
        keep(key, words[:6] + (words[7:8] or ["0"]))
        keep("time unit", words[6:7])
    elif key == "trenn-datum":
        keep("reference date", cells[:1])
    elif section in ("options", "parameters"):
        keep(key, cells[: _VALUE_COUNTS.get(key, 1)])
    else:
        keep(key, words)
