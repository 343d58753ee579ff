"""The one list of the formats in which instruments save spectra."""

from pathlib import PurePath
from typing import NamedTuple


class SpectrumFormat(NamedTuple):
    key: str  # in results; also the name of its reader's module in `spectra`
    name: str
    suffixes: tuple[str, ...]


FORMATS = {
    one.key: one
    for one in (
        SpectrumFormat("spe", "ORTEC/IAEA Spe", (".spe",)),
        SpectrumFormat("chn", "ORTEC CHN", (".chn",)),
        SpectrumFormat("spc", "ORTEC SPC", (".spc",)),
        SpectrumFormat("cnf", "Genie CNF", (".cnf",)),
        SpectrumFormat("tka", "Genie TKA", (".tka",)),
        SpectrumFormat("n42", "ANSI N42", (".n42",)),
        SpectrumFormat("iec", "IEC 61455", (".iec",)),
        SpectrumFormat("mca", "Amptek MCA", (".mca",)),
        # Tables hold many other things, so no suffix marks one as a spectrum.
        SpectrumFormat("table", "table of counts", ()),
    )
}
SUFFIXES = tuple(suffix for one in FORMATS.values() for suffix in one.suffixes)


def format_by_name(path: PurePath) -> SpectrumFormat | None:
    """By its suffix alone. Reading tells the format by content."""
    return next((one for one in FORMATS.values() if path.suffix.lower() in one.suffixes), None)


def is_named_like_a_spectrum(path: PurePath) -> bool:
    """For lists of files."""
    return format_by_name(path) is not None
