"""Spectra's files. Each format has a module, named by its key, whose `read` gives a `Spectrum`."""

from importlib import import_module
from pathlib import Path

from charlim import bounds
from charlim.errors import CharlimError
from charlim.formats.paths import expanded
from charlim.formats.spectra.plausibility import plausible
from charlim.formats.spectra.recognition import recognise
from charlim.formats.spectra.source import Source
from charlim.formats.text import checksum, read_bytes
from charlim.project.spectrum import Spectrum


def load_spectrum(
    folder: Path, file: str, record: int | None = None, is_background: bool = False
) -> Spectrum:
    """A file that cannot be read gives a spectrum with a `problem`."""
    try:
        data = read_bytes(folder / expanded(file), bounds.SPECTRUM_BYTES)
        spectrum = parse_spectrum(data, file, record, is_background)
        return spectrum.but(file=file, checksum=checksum(data))
    except CharlimError as error:
        return Spectrum(file=file, record=record, problem=f"{file}: {error.message}")


def parse_spectrum(
    data: bytes, name: str = "", record: int | None = None, is_background: bool = False
) -> Spectrum:
    """`record` picks one of the file's spectra, counted from 1; without it, their marks do."""
    source = Source(data, name, record, is_background)
    key = recognise(source)
    if key != "n42":  # the only format with room for several
        source.require_record_among(1)
    spectrum: Spectrum = import_module(f"{__name__}.{key}").read(source)
    spectrum = plausible(spectrum, source)
    return spectrum.but(format=key, record=record, zone=source.zone, notices=tuple(source.notices))
