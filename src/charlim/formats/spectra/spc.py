"""ORTEC SPC: records of 128 bytes, of which the first says where the others are."""

from datetime import datetime

import numpy as np

from charlim.errors import CharlimError
from charlim.formats.spectra.clock import DATE_AND_TIME, reading, start_after
from charlim.formats.spectra.source import Source
from charlim.notices import of_spectra
from charlim.project.spectrum import Spectrum

_RECORD_BYTES = 128
_EPOCH = datetime(1979, 1, 1)
_ROUNDING_OF_STARTS = 2  # seconds


def _offset(record: int, what: str) -> int:
    if record < 2:
        raise CharlimError(f"the header gives no place for {what}; the file is damaged")
    return (record - 1) * _RECORD_BYTES


def _as_written(single: float) -> float:
    """905.42 for the 905.419983 that 32 bits make of it."""
    return float(str(np.float32(single)))


def _start(source: Source, days: float) -> datetime | None:
    """The acquisition's record has it as text too, which is what the instrument's program shows."""
    as_number = start_after(source, _EPOCH, days * 86400)
    (record,) = source.unpack("H", 8, "its header")
    text = source.data[(record - 1) * _RECORD_BYTES :][:38].decode("latin-1") if record > 1 else ""
    # The date, as in 14-Mar-26, is followed by a mark of its century.
    found = DATE_AND_TIME.match(f"{text[16:25].strip()} {text[28:].strip()}")
    as_text = reading(found, day_first=True) if found else None
    if not as_text or not as_number:
        return as_text or as_number
    if abs((as_text - as_number).total_seconds()) <= _ROUNDING_OF_STARTS:
        return as_number
    message = (
        f"the start is {as_text} as text, but {as_number} as a number; the text's is used. If the"
        f" other is right, state start = {as_number}"
    )
    source.note(of_spectra.TWO_STARTS, message, "start")
    return as_text


def read(source: Source) -> Spectrum:
    source.require_bytes(_RECORD_BYTES, "its header")
    kind, calibration_record, last_record = source.unpack("2xH30xH18xH", 0, "its header")
    counts_record, channels, first, days, real, live = source.unpack(
        "H2xHH4xd10xff", 60, "its header"
    )
    offset = _offset(counts_record, "the counts")
    size = max(offset + 4 * channels, _RECORD_BYTES * max(calibration_record, last_record))
    source.refuse_text_transfer(size)
    is_narrowed = b"\n" in source.data and b"\r\n" not in source.data
    counts = source.binary_counts(offset, channels, "<u4" if kind == 1 else "<f4")
    source.refuse_shifted(counts, size)
    if is_narrowed and size - _RECORD_BYTES < len(source.data) < size:  # CR LF has become LF
        raise source.wrong_size(size)
    numbers: tuple[float, ...] = ()
    if calibration_record:
        offset = _offset(calibration_record, "the calibration")
        numbers = source.unpack("20x6f", offset, "its calibration")
    return Spectrum(
        counts=counts,
        first_channel=first,
        live_time=_as_written(live),
        real_time=_as_written(real),
        start=_start(source, days),
        energy_coefficients=numbers[:3],
        fwhm_coefficients=numbers[3:],
    )
