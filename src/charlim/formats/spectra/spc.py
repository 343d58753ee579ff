"""ORTEC SPC: records of 128 bytes, of which the first says where the others are."""

from datetime import datetime

import numpy as np

from charlim.errors import CharlimError
from charlim.formats.spectra.clock import start_after
from charlim.formats.spectra.source import Source
from charlim.project.spectrum import Spectrum

_RECORD_BYTES = 128
_EPOCH = datetime(1979, 1, 1)


def _offset(record: int, what: str) -> int:
    if record < 2:
        raise CharlimError(f"the header gives no place for {what}; the file is damaged")
    return (record - 1) * _RECORD_BYTES


def _as_written(single: float) -> float:
    """905.42 for the 905.419983 that 32 bits make of it."""
    return float(str(np.float32(single)))


def read(source: Source) -> Spectrum:
    source.require_bytes(_RECORD_BYTES, "its header")
    kind, calibration_record = source.unpack("2xH30xH", 0, "its header")
    counts_record, channels, first, days, real, live = source.unpack(
        "H2xHH4xd10xff", 60, "its header"
    )
    counts = source.binary_counts(
        _offset(counts_record, "the counts"), channels, "<u4" if kind == 1 else "<f4"
    )
    numbers: tuple[float, ...] = ()
    if calibration_record:
        offset = _offset(calibration_record, "the calibration")
        numbers = source.unpack("20x6f", offset, "its calibration")
    return Spectrum(
        counts=counts,
        first_channel=first,
        live_time=_as_written(live),
        real_time=_as_written(real),
        start=start_after(source, _EPOCH, days * 86400),
        energy_coefficients=numbers[:3],
        fwhm_coefficients=numbers[3:],
    )
