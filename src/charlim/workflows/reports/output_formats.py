"""The formats that each kind of output can have, and the one that a file's name asks for."""

import re
from collections.abc import Sequence
from pathlib import Path

from charlim.errors import CharlimError, listing

# The first of each is its default.
RESULT = ("text", "json", "csv", "markdown", "html", "xlsx")
PROJECTS = ("text", "csv", "json", "xlsx")
BATCH = ("csv", "json", "xlsx")
VALIDATION = ("text", "markdown", "html")
PROJECT = ("toml",)
# Release 1.0 wrote these kinds of output under any name, so the commands still do.
WITH_ANY_SUFFIX = [set(formats) for formats in (RESULT, BATCH, VALIDATION, PROJECT)]

_SUFFIXES = {
    "text": (".txt",),
    "json": (".json",),
    "csv": (".csv",),
    "markdown": (".md", ".markdown"),
    "html": (".html", ".htm"),
    "xlsx": (".xlsx",),
    "toml": (".toml",),
}
# Suffixes that name a format. Any other, such as .txt, .out or .2026, promises nothing.
_PROMISES = (
    r"\.(pdf|ps|eps|rtf|tex|rst|epub|doc[xm]?|dot[xm]?|ppt[xm]?|xl[st][xmb]?|f?o[dt][tspg]|pages"
    r"|numbers|[xm]?html?|mht|md|markdown|xml|json[l5]?|ndjson|ya?ml|toml|ini|[ct]sv|tab|ipynb"
    r"|png|jpe?g|gif|bmp|tiff?|svgz?|webp|[ew]mf|zip|7z|rar|tar|t?gz|bz2|xz|zst"
    r"|parquet|feather|arrow|h5|hdf5?|nc|mat|np[yz]|pkl|pickle|rds|rda|rdata|sav|dta"
    r"|db|dbf|mdb|accdb|sql|sqlite3?|spe|chn|cnf|n42|txp)"
)


def format_for(path: Path | None, formats: Sequence[str]) -> str:
    """The one that the suffix names, or the first if it names none."""
    suffix = path.suffix.lower() if path else ""
    for name in formats:
        if suffix in _SUFFIXES[name]:
            return name
    if suffix and re.fullmatch(_PROMISES, suffix):
        choices = listing((_SUFFIXES[name][0] for name in formats), "or")
        raise CharlimError(f"{path}: this cannot be written as {suffix}; use {choices}")
    return formats[0]
