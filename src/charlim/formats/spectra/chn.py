"""ORTEC CHN: a header of 32 bytes, the counts, and mostly a trailer with the calibrations."""

from datetime import datetime

from charlim.errors import CharlimError
from charlim.formats.spectra.clock import start_in
from charlim.formats.spectra.source import Source
from charlim.project.spectrum import Spectrum

_TICKS_A_SECOND = 50
_TRAILER_BYTES = 512
_TRAILER_MARKS = (b"\x9a\xff", b"\x9b\xff")  # -102 and -101
_TERMS = {-102: 3, -101: 2, 0: 0}  # of each calibration, by the trailer's first number


def _start(source: Source) -> datetime | None:
    header = source.data[:28].decode("latin-1").replace("\0", " ")
    day, month, year, clock = header[16:18], header[18:21], header[21:23], header[24:28]
    if not header[16:23].strip(" 0"):
        return None
    century = "20" if header[23] == "1" else "19"
    time = f"{clock[:2]}:{clock[2:]}:{header[6:8]}".replace(" ", "0")
    return start_in(source, f"{day}-{month}-{century}{year} {time}")


def read(source: Source) -> Spectrum:
    real, live, first, channels = source.unpack("8xII12xHH", 0, "its header")
    counts = source.binary_counts(32, channels)
    trailer = 32 + 4 * channels
    rest = source.data[trailer:]
    # A trailer that has been shifted is still the file's last part.
    has_trailer = rest.startswith(_TRAILER_MARKS) or source.data.startswith(
        _TRAILER_MARKS, max(len(source.data) - _TRAILER_BYTES, 32)
    )
    size = trailer + (_TRAILER_BYTES if has_trailer and rest else 0)
    source.refuse_text_transfer(size)
    source.refuse_shifted(counts, size)
    kind, *numbers = source.unpack("h2x6f", trailer, "its calibration") if rest else (0,)
    if has_trailer and rest and not kind:
        raise source.wrong_size(size)
    if kind not in _TERMS:
        raise CharlimError(
            f"byte {trailer:,}: no calibration follows the {channels:,} channels that the header"
            " announces; the file is damaged"
        )
    return Spectrum(
        counts=counts,
        first_channel=first,
        live_time=live / _TICKS_A_SECOND,
        real_time=real / _TICKS_A_SECOND,
        start=_start(source),
        energy_coefficients=tuple(numbers[: _TERMS[kind]]),
        fwhm_coefficients=tuple(numbers[3 : 3 + _TERMS[kind]]),
    )
