"""Which format a file has. Its content tells; only TKA has no mark but its name."""

import re

from charlim.errors import CharlimError
from charlim.formats.spectra import foreign
from charlim.formats.spectra.source import Source
from charlim.formats.spectrum_formats import FORMATS, format_by_name
from charlim.formats.text import is_binary

_BINARY_MARKS = {
    "chn": rb"\xff\xff",
    "spc": rb"\x01\0[\x01\x05]\0",
    # The first entries of the directory have types from 0x12000 up.
    "cnf": rb".{112}(?:.{48}){0,3}?.\x20\x01\0",
}
_TEXT_MARKS = {
    # A .Spe that was converted from it may quote this mark.
    "mca": r"(?is)\A(?!\s*\$[A-Z_]+:).*?<<PMCA SPECTRUM>>",
    "iec": r"\A\s*A004(?:.*\n\s*A004|[^\n]*\s*\Z)",
    "n42": r"\A\s*<(?s:.*?)(?:RadInstrumentData|N42InstrumentData|ChannelData)\b",
    "spe": r"(?m)^[ \t]*\$[A-Za-z_]+:",
}
# These make a text a table, whatever its titles or its name suggest.
_TABLE_HEADER = r"(?im)^(?:channel|kanal)[ \t,;]+(?:counts|impulse)[ \t]*$"
_TWO_COLUMNS = r"\s*(?:\d+[ \t;]+\d+[ \t]*\n){3}"
_BEGINNING = 20_000


def is_workbook(data: bytes) -> bool:
    is_zip = data.startswith(b"PK\x03\x04")
    return data.startswith(b"\xd0\xcf\x11\xe0") or (
        is_zip and (b"xl/" in data or b".spreadsheet" in data)
    )


def identify(source: Source) -> str | foreign.Foreign:
    """The key of the format, or what else the file is."""
    if is_workbook(source.data):
        return "table"
    if marked := foreign.marked_file(source):
        return marked
    for key, mark in _BINARY_MARKS.items():
        if re.match(mark, source.data, re.DOTALL):
            return key
    if is_binary(source.data):
        return foreign.binary_file(source)
    beginning = source.text[:_BEGINNING]
    for key, text_mark in _TEXT_MARKS.items():
        if re.search(text_mark, beginning):
            return key
    named = format_by_name(source.path)
    has_two_columns = named and named.key == "tka" and re.match(_TWO_COLUMNS, beginning)
    if has_two_columns or re.search(_TABLE_HEADER, beginning):
        return "table"
    # A text of no other format is refused by the reader that its name suggests.
    return foreign.text_file(source) or (
        named.key if named and named.key in ("tka", "spe") else "table"
    )


def recognise(source: Source) -> str:
    """The key of the format; any other file is refused by name."""
    if not source.data:
        raise CharlimError("the file is empty; it holds no counts")
    found = identify(source)
    if isinstance(found, str):
        return found
    named = format_by_name(source.path)
    if found is foreign.UNKNOWN_BINARY and named:
        raise CharlimError(
            f"this binary file is not in the format {named.name}, or its header is damaged;"
            f" {found.cure}"
        )
    raise CharlimError(
        f"this is {found.what}, which charlim does not read as a spectrum; {found.cure}"
    )


def refuse_as_project(data: bytes, name: str) -> None:
    """Says what a file that failed to open as a project is, if it is a spectrum or no text."""
    source = Source(data, name)
    try:
        found = identify(source)
    except CharlimError:
        return
    if isinstance(found, foreign.Foreign):
        if foreign.marked_file(source) or is_binary(data):
            raise CharlimError(f"this is {found.what}, not a project")
    # A broken project may quote a spectrum's marks in its texts.
    elif found != "table" and not re.search(rb"(?m)^(?:equations *=|@Formeltext)", data):
        raise CharlimError(
            f"this is a spectrum ({FORMATS[found].name}), not a project; open it in charlim's"
            " terminal interface, or name it as the file of a project's [gamma] or [spectra] block"
        )
