"""The contents of a spectrum file, and the records of a project that name such a file."""

from collections.abc import Callable, Iterator
from datetime import datetime, tzinfo
from typing import Annotated, Any, ClassVar

import numpy as np
from msgspec import Meta
from msgspec.structs import replace

from charlim.errors import Place
from charlim.notices import of_spectra
from charlim.notices.record import Notice
from charlim.numerics.arrays import ZERO, Array, as_array, scalar
from charlim.project.fields import Degree, R, Record, about, fields_of

_TYPED_DIGITS = 12  # of a checksum

RecordNumber = Annotated[
    Annotated[int, Meta(ge=1)] | None,
    about("Which spectrum of a file that holds several, counted from 1.", label="spectrum number"),
]
Checksum = Annotated[
    str, about("Saving keeps the file's SHA-256. Empty: the file is right as it was read.")
]
ContinuumDegree = Annotated[
    Degree, about("Of the polynomial under the peaks; 1 is a straight line.")
]


def _polynomial(coefficients: tuple[float, ...], channels: Array) -> Array:
    return sum((factor * channels**power for power, factor in enumerate(coefficients)), ZERO)


class Spectrum(Record, frozen=True):
    """The contents of a spectrum file, or why it could not be read."""

    file: str = ""
    counts: tuple[float, ...] = ()
    first_channel: int = 0
    live_time: float | None = None
    energy_coefficients: tuple[float, ...] = ()
    fwhm_coefficients: tuple[float, ...] = ()
    checksum: str = ""
    problem: str = ""
    real_time: float | None = None
    notices: tuple[Notice, ...] = ()  # the `field` of each one's place is the key that it concerns
    format: str = ""  # the key of the file's format, such as spe or cnf
    start: datetime | None = None  # as the instrument's clock read, without a zone
    record: int | None = None  # which of the file's spectra was asked for
    root_width: tuple[float, ...] = ()  # w0 and w1 of an FWHM of w0 + w1 sqrt(E), in keV
    zone: tzinfo | None = None  # the offset from UTC that the file gives with its start
    chosen_record: int | None = None  # which of several was taken, where none was asked for
    replaced_by: str = ""  # the checksum that the file has now, if it changed after it was read

    @property
    def warnings(self) -> tuple[str, ...]:
        """The texts of all its notices."""
        return tuple(notice.message for notice in self.notices)

    @property
    def last_channel(self) -> int:
        return self.first_channel + len(self.counts) - 1

    def energies(self, channels: Array) -> Array:
        """In keV, if there is a calibration."""
        return _polynomial(self.energy_coefficients, channels)

    def energy(self, channel: float) -> float | None:
        """In keV; None without a calibration."""
        return float(self.energies(scalar(channel))) if self.energy_coefficients else None

    def channels_at(self, energies: Array) -> Array:
        """The inverse of `energies`."""
        channels = np.arange(self.first_channel - 1.0, self.last_channel + 2.0)
        return as_array(np.interp(energies, self.energies(channels), channels))

    def _slopes(self, channels: Array) -> Array:
        """dE/dc, in keV a channel."""
        powers = enumerate(self.energy_coefficients[1:], 1)
        return sum((power * factor * channels ** (power - 1) for power, factor in powers), ZERO)

    def widths(self, channels: Array) -> Array:
        """The FWHM in channels as the file states it, sensible or not; NaN where it has none."""
        with np.errstate(all="ignore"):
            if self.root_width and self.energy_coefficients:
                offset, factor = self.root_width
                in_kev = offset + factor * np.sqrt(self.energies(channels))
                return as_array(in_kev / self._slopes(channels))
            if self.fwhm_coefficients:
                return _polynomial(self.fwhm_coefficients, channels)
            return as_array(channels * np.nan)

    def fwhm(self, channel: float) -> float | None:
        """In channels, by the instrument's own calibration; None without a plausible one.

        Some files hold nonsense: less than a channel, or more than a fifth of the energy.
        """
        width, slope = float(self.widths(scalar(channel))), float(self._slopes(scalar(channel)))
        from_zero = float(self.energies(scalar(channel))) / slope if slope > 0 else channel
        return width if 1 <= width <= from_zero / 5 else None


NOT_READ = Spectrum(problem="name the spectrum's file")


class SpectrumHolder(Record, frozen=True):
    """A record with the fields `file`, `record`, `checksum` and `spectrum`."""

    is_background: ClassVar[bool] = False

    def but(self: R, **changes: Any) -> R:
        """Naming a file, even the same one again, takes that file as it is now."""
        holder: Any = self
        if "file" in changes and "checksum" not in changes:
            changes["checksum"] = ""
            if holder.spectrum.replaced_by:
                changes.setdefault("spectrum", NOT_READ)
        return replace(self, **changes)


def states_checksum(holder: Any, checksum: str) -> bool:
    """Whether the holder states this checksum, in full or by its first digits."""
    return bool(holder.checksum) and checksum.startswith(holder.checksum.strip().lower())


def start_of(holder: Any, zone: str) -> datetime | None:
    """The start of the count. The file's offset counts if the project has a zone or an offset."""
    stated: datetime | None = getattr(holder, "start", None)
    spectrum: Spectrum = holder.spectrum
    if stated or not spectrum.start:
        return stated
    reference = getattr(holder, "reference_date", None)
    keeps_offset = zone or (reference and reference.tzinfo)
    return spectrum.start.replace(tzinfo=spectrum.zone) if keeps_offset else spectrum.start


def _notices_about_change(holder: Any, place: Place) -> Iterator[Notice]:
    spectrum = holder.spectrum
    if spectrum.replaced_by:
        finding = "has changed since it was read, and the results are those of its old contents"
    elif holder.checksum and not states_checksum(holder, spectrum.checksum):
        finding = (
            "is not the spectrum that the project was saved with, and the results are those of its"
            " new contents"
        )
    else:
        return
    digits = (spectrum.replaced_by or spectrum.checksum)[:_TYPED_DIGITS]
    yield of_spectra.SPECTRUM_CHANGED(
        f"{holder.file} {finding}. Restore the file; or, if the new one is right, state"
        f' {place.field} = "{digits}"',
        place,
    )


def notices_about_file(holder: Any, place_of: Callable[[str], Place]) -> Iterator[Notice]:
    """The notices about the file of one of the `spectrum_holders`; `place_of` locates its keys.

    What the project states itself is not taken from the file, and needs no notice.
    """
    yield from _notices_about_change(holder, place_of("checksum"))
    for notice in holder.spectrum.notices:
        key = notice.place.field or "file"
        if key == "start" and (holder.is_background or not hasattr(holder, key)):
            continue  # no decay is corrected for here
        if key == "file" or not getattr(holder, key, None):
            place = place_of(key if hasattr(holder, key) else "file")
            yield replace(notice, message=f"{holder.file}: {notice.message}", place=place)


def notices_about_live_time(
    spectrum: Spectrum, live_time: float, real_time: float | None, place: Place
) -> Iterator[Notice]:
    """So much dead time is mostly a time in minutes; if it is real, pile-up loses counts."""
    whole = real_time or spectrum.live_time
    if not whole or live_time > whole / 2:
        return
    finding = (
        f"the live time of {spectrum.file}, {live_time:g} s, is only"
        f" {100 * live_time / whole:.2g} % of the count's {whole:g} s"
    )
    if live_time == spectrum.live_time:
        yield of_spectra.HIGH_DEAD_TIME(
            f"{finding}; with such a dead time, pile-up loses counts", place
        )
    else:
        advice = f"check that it is in seconds. If it is in minutes, state {60 * live_time:g}"
        yield of_spectra.SHORT_LIVE_TIME(f"{finding}; {advice}", place)


def _parts(record: Record) -> list[str]:
    return [name for name, field in fields_of(type(record)).items() if field.record_class]


def spectrum_holders(record: Record) -> Iterator[Any]:
    """The block and those of its parts that have a `file`, a `record` and the `spectrum` read."""
    if isinstance(record, SpectrumHolder):
        yield record
    for name in _parts(record):
        yield from spectrum_holders(getattr(record, name))


def with_each_holder(record: R, change: Callable[[Any], Any]) -> R:
    """The block with each of its `spectrum_holders` changed."""
    parts = {name: with_each_holder(getattr(record, name), change) for name in _parts(record)}
    record = record.but(**parts)
    changed: R = change(record) if isinstance(record, SpectrumHolder) else record
    return changed
