"""Files that are given as spectra but are not read: what each is, and what to do instead."""

import re
from typing import NamedTuple

from charlim.errors import listing
from charlim.formats.spectra.source import Source
from charlim.formats.spectrum_formats import FORMATS

_NAMES = listing((one.name for one in FORMATS.values() if one.suffixes), "or")
_EXPORT = f"export the spectrum as {_NAMES}, or as a table of counts"
_UNPACK = "unpack it, and give the spectrum's own file"
_ORIGINAL = f"give the file that the instrument saved: {_NAMES}"
_HISTOGRAM = "export the histogram as a table of channels and counts"


class Foreign(NamedTuple):
    what: str
    cure: str = _EXPORT
    start: str = ""  # a pattern that the file's beginning matches
    suffixes: tuple[str, ...] = ()


# These marks are decisive, though the file may look like text.
_MARKED = (
    Foreign("a PDF document", _ORIGINAL, "%PDF-"),
    Foreign("an image", _ORIGINAL, "\x89PNG|\xff\xd8\xff|GIF8[79]a|II\\*\0|MM\0\\*"),
    Foreign("a zip archive", _UNPACK, "PK\x03\x04|PK\x05\x06"),
    Foreign("a gzip archive", _UNPACK, "\x1f\x8b"),
    Foreign("an archive", _UNPACK, "7z\xbc\xaf|Rar!\x1a|\xfd7zXZ|BZh.1AY|.{257}ustar[\0 ]"),
    Foreign("an HDF5 file", _HISTOGRAM, "\x89HDF"),
    Foreign("a ROOT file", _HISTOGRAM, "root\0"),
    Foreign(
        "a Princeton Instruments SPE file, from a camera", _HISTOGRAM, ".{2996}\x67\x45\x23\x01"
    ),
    Foreign("an SQLite database", start="SQLite format 3\0"),
)
_BINARY = (
    Foreign("an image", _ORIGINAL, "BM....\0\0\0\0|RIFF....WEBP"),
    Foreign(
        "a list-mode file",
        f"sort its events into a spectrum, and save that as {_NAMES}",
        "\xf3\xff\xff\xff",
        (".lis", ".lst", ".lmf"),
    ),
    Foreign("a GADRAS PCF file", start="..DHS", suffixes=(".pcf",)),
    Foreign("a GRAMS SPC file, as from Thermo or Bruker", _HISTOGRAM, ".[KLM][\0-\x0f]"),
    Foreign("an ORTEC analysis or calibration file", _ORIGINAL, suffixes=(".ufo", ".clb")),
    Foreign("a binary SPE file, as from Princeton Instruments or RadWare", suffixes=(".spe",)),
)
_TEXT = (
    Foreign("a RadiaCode or BecqMoni XML file", start=r"\s*<.*<ResultDataFile|\s*<ResultDataFile"),
    Foreign("a web page", _ORIGINAL, r"(?i)\s*<(?:!doctype html|html)"),
    Foreign("an XML file that is not N42", start=r"\s*<(?:\?xml|!--|!DOCTYPE|[\w:]+[^<>]*>\s*<)"),
    Foreign("a JSON file", start=r'\s*(?:\[\s*)?\{\s*"|\s*\[\s*\d+\s*,'),
    Foreign("a project", _ORIGINAL, r"(?:.*\n)?equations *= *[\"']"),
    Foreign("an IMS pulse-height message", start=r"\s*BEGIN IMS"),
    Foreign(
        "a Genie report",
        "give the CNF file that it was made from",
        r"(?i).*(?:G A M M A +S P E C T R U M|\*{5} +(?:P E A K|N U C L I D E|S P E C T R A L) )",
    ),
    Foreign(
        "an ASCII SPC file or a printed spectrum, with several channels a line",
        start=r"(?:.*\n)? *\d+:[ \t]+\d+[ \t]+\d+[ \t]+\d",
    ),
)
UNKNOWN_BINARY = Foreign("a binary file of an unknown format")
_BEGINNING = 8000


def _first(kinds: tuple[Foreign, ...], beginning: str, source: Source) -> Foreign | None:
    by_content = (one for one in kinds if one.start and re.match(one.start, beginning, re.DOTALL))
    by_name = (one for one in kinds if source.path.suffix.lower() in one.suffixes)
    return next(by_content, None) or next(by_name, None)


def marked_file(source: Source) -> Foreign | None:
    return _first(_MARKED, source.data[:_BEGINNING].decode("latin-1"), source)


def binary_file(source: Source) -> Foreign:
    return _first(_BINARY, source.data[:_BEGINNING].decode("latin-1"), source) or UNKNOWN_BINARY


def text_file(source: Source) -> Foreign | None:
    return _first(_TEXT, source.text[:_BEGINNING], source)
