"""The layout of a .txp file."""

import re

from charlim.errors import CharlimError, Place, quoted
from charlim.formats.uncertradio.document import Document, Line
from charlim.notices import of_files

_HEADERS = {
    "@Titeltext:": "title",
    "@Formeltext:": "equations",
    "@FormeltextFit:": "terms",
    "@Symbole-GRID:": "symbols",
    "@Menu1 und Menu2:": "menu",
    "@Unc-Grid:": "values",
    "@Covar-Grid:": "covariances",
    "@DChain:": "chain",
    "@Abkling-Grid:": "decay",
    "@Gamspk1-Grid:": "lines",
    "@Kalfit-Grid:": "calibration",
    "@Sonstige:": "options",
    "@means:": "means",
}
_SECTIONS = {header.lower(): section for header, section in _HEADERS.items()}
_REQUIRED = ("equations", "symbols", "menu", "values", "covariances", "options")
_KEY = re.compile(r"([\w-]+) *(?:=|(?<=_data):)(.*)", re.IGNORECASE)
_TAIL = ("options", "means")
# A last line that has lost its end: a setting that is never last, or a number short of digits.
_CUT_SHORT = re.compile(
    r"(kalpha|kbeta|coverf|coverin|meantyp|refmean)=.*|(1-gamma|gamdistadd)=\d?(\.\d?)?|gum_restricted="
    r"|\w+_data:.*\d\.\d+ +\d+\.?",
    re.IGNORECASE,
)


def parse_txp(text: str) -> Document:
    lines = text.split("\n")
    document = Document(text.rstrip().count("\n") + 1)
    section = ""
    for number, raw in enumerate(lines, 1):
        line = raw.strip()
        header = _SECTIONS.get(line.lower())
        if section == "title" and header != "equations":
            document.title.append(raw.rstrip())
        elif header:
            if header in document.sections and section not in _TAIL:
                raise CharlimError(f"line {number}: a second {line} section")
            # After the settings, a repeated section is the debris of a longer version.
            section = "options" if header in document.sections else header
            document.sections.setdefault(section, [])
        elif line.startswith("@") and line.endswith(":"):
            raise CharlimError(f"line {number}: the section {quoted(line)} cannot be translated")
        elif line and not section and "@" not in text:
            raise CharlimError(
                f"line {number}: not an UncertRadio project: no @Titeltext: or Project:"
            )
        elif line and section:
            _add_line(document, section, number, line)
    for header, name in _HEADERS.items():
        if name in _REQUIRED:
            document.rows(name, f"the section {header}")
    last = lines[-1].strip()
    if last and (_CUT_SHORT.fullmatch(last) or "1-gamma" not in document.keys):
        raise CharlimError(f"line {len(lines)}: the file is cut off in the middle of this line")
    if "_data:" in last.lower():
        message = (
            f"line {len(lines)}: the last series has no line end and may be cut off; check that no"
            " reading is missing, and end the line"
        )
        document.notices.append(of_files.UNCERTRADIO_CUT_OFF(message, Place("means")))
    return document


def _add_line(document: Document, section: str, number: int, line: str) -> None:
    rows = document.sections[section]
    key = _KEY.fullmatch(line)
    if section in ("equations", "terms"):
        rows.append(Line(number, [line]))
    elif key and ("#" not in line or key.group(1).lower() == "cctitle"):
        name, value = key.group(1).lower(), key.group(2).strip()
        document.add_key(
            section, name, Line(number, [value] if name == "cctitle" else value.split())
        )
    elif section == "decay" and "#" not in line and not rows:
        name = "time unit" if line.isdigit() else "reference date"
        document.add_key(section, name, Line(number, [line]))
    elif section not in _TAIL:
        rows.append(Line(number, [cell.strip() for cell in line.removesuffix("#").split("#")]))
