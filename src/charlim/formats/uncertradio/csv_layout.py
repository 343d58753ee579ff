"""The layout of UncertRadio's CSV project."""

import csv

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


def _cells(line: str, separator: str) -> list[str]:
    """A formula's commas stay inside its brackets, whatever the separator."""
    cells: list[str] = []
    for cell in next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True), []):
        if cells and separator == "," and cells[-1].count("(") > cells[-1].count(")"):
            cells[-1] += f",{cell}"
        else:
            cells.append(cell)
    return [cell.strip() for cell in cells]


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
            content = raw.partition(separator)[2].strip().rstrip(f"{separator} \t")
            if len(content) > 1 and content[0] == content[-1] == '"':
                content = content[1:-1]
            if section == "title":
                document.title.append(content)
            elif content:
                document.sections[section].append(Line(number, [content]))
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
        else:
            _add_keys(document, section, line)
    for header, name in _HEADERS.items():
        if name in _REQUIRED:
            document.rows(name, f"the block {header}")
    return document


def _add_keys(document: Document, section: str, line: Line) -> None:
    def keep(name: str, cells: list[str]) -> None:
        document.add_key(section, name, Line(line.number, cells))

    if section == "calibration":
        keep("kalpars", [line.text(index) for index in (1, 2, 4, 5)])
        keep("cctitle", [line.text(3)])
        return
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
