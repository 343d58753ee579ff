"""Genie CNF: a directory of sections, of which two hold the acquisition and the counts."""

import itertools
import struct
from datetime import datetime

from charlim import bounds
from charlim.errors import CharlimError
from charlim.formats.spectra.clock import start_after
from charlim.formats.spectra.source import Source
from charlim.project.spectrum import Spectrum

_DIRECTORY, _ENTRY_BYTES = 112, 48
_ACQUISITION, _COUNTS = 0x12000, 0x12005
_TICKS_A_SECOND = 10_000_000
_EPOCH = datetime(1858, 11, 17)


def _sections(source: Source) -> dict[int, int]:
    """The offset of the first section of each type."""
    offsets: dict[int, int] = {}
    reach = 0
    for entry in itertools.count():
        kind, size, offset = source.unpack(
            "I2xII", _DIRECTORY + entry * _ENTRY_BYTES, "its directory"
        )
        if not kind:
            break
        bounds.refuse_above(bounds.SPECTRUM_PARTS, entry + 1, "sections")
        offsets.setdefault(kind, offset)
        reach = max(reach, offset + size)
    # The header states the file's size too. A cut shows in both, a stale entry only in one.
    source.require_bytes(min(reach, source.unpack("I", 10, "its header")[0]), "its sections")
    for kind, what in ((_ACQUISITION, "acquisition data"), (_COUNTS, "counts")):
        if not offsets.get(kind):
            raise CharlimError(
                f"this Genie file holds no {what}; is it a library, a certificate or a calibration?"
            )
    return offsets


def _numbers(source: Source, offset: int, count: int) -> tuple[float, ...]:
    """PDP-11 floats: an IEEE one with its halves swapped, and four times too large."""
    halves = source.unpack("2s2s" * count, offset, "its calibration")
    pairs = zip(halves[::2], halves[1::2], strict=True)
    return tuple(struct.unpack("<f", low + high)[0] / 4 for high, low in pairs)


def read(source: Source) -> Spectrum:
    (size,) = source.unpack("I", 10, "its header")
    if size:  # before the directory is read, which may be shifted too
        source.refuse_text_transfer(size)
    sections = _sections(source)
    acquisition = sections[_ACQUISITION]
    to_calibration, to_times = source.unpack("HH", acquisition + 34, "its acquisition data")
    (pages,) = source.unpack("H", acquisition + 186, "its acquisition data")
    start, real, live = source.unpack("3q", acquisition + 49 + to_times, "its times")
    counts = source.binary_counts(sections[_COUNTS] + 512, 256 * pages)
    size = size or sections[_COUNTS] + 512 + 4 * len(counts)
    source.refuse_text_transfer(size)
    source.refuse_shifted(counts, size)
    return Spectrum(
        counts=counts,
        first_channel=1,
        live_time=-live / _TICKS_A_SECOND,
        real_time=-real / _TICKS_A_SECOND,
        start=start_after(source, _EPOCH, start // _TICKS_A_SECOND),
        energy_coefficients=_numbers(source, acquisition + 116 + to_calibration, 4),
        root_width=_numbers(source, acquisition + 268 + to_calibration, 2),
    )
