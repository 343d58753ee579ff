"""The one list of the formats in which instruments save spectra."""

from pathlib import PurePath

SUFFIXES = (".spe", ".chn", ".spc", ".cnf", ".tka", ".n42", ".iec", ".mca")


def is_named_like_a_spectrum(path: PurePath) -> bool:
    """By its suffix alone, for lists of files. Reading tells the format by content."""
    return path.suffix.lower() in SUFFIXES
