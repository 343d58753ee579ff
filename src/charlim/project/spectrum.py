"""The contents of a spectrum file, and the records of a project that name such a file."""

from collections.abc import Callable, Iterator
from datetime import datetime
from typing import Annotated, Any

import numpy as np
from msgspec import Meta

from charlim.numerics.arrays import ZERO, Array, as_array, scalar
from charlim.project.fields import R, Record, about, fields_of

RecordNumber = Annotated[
    Annotated[int, Meta(ge=1)] | None,
    about("Which spectrum of a file that holds several, counted from 1.", label="spectrum number"),
]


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
    warnings: tuple[str, ...] = ()
    format: str = ""  # the key of the file's format, such as spe or cnf
    start: datetime | None = None  # as the instrument's clock read, without a zone
    record: int | None = None  # which of the file's spectra was asked for

    @property
    def last_channel(self) -> int:
        return self.first_channel + len(self.counts) - 1

    def energies(self, channels: Array) -> Array:
        """In keV, if there is a calibration."""
        terms = (factor * channels**power for power, factor in enumerate(self.energy_coefficients))
        return sum(terms, ZERO)

    def energy(self, channel: float) -> float | None:
        """In keV; None without a calibration."""
        return float(self.energies(scalar(channel))) if self.energy_coefficients else None

    def channels_at(self, energies: Array) -> Array:
        """The inverse of `energies`."""
        channels = np.arange(self.first_channel - 1.0, self.last_channel + 2.0)
        return as_array(np.interp(energies, self.energies(channels), channels))

    def fwhm(self, channel: float) -> float | None:
        """In channels, by the instrument's own calibration; None without one."""
        width = sum(factor * channel**power for power, factor in enumerate(self.fwhm_coefficients))
        return width if width > 0 else None


NOT_READ = Spectrum(problem="name the spectrum's file")


def _parts(record: Record) -> list[str]:
    return [name for name, field in fields_of(type(record)).items() if field.record_class]


def spectrum_holders(record: Record) -> Iterator[Any]:
    """The block and those of its parts that have a `file`, a `record` and the `spectrum` read."""
    if hasattr(record, "spectrum"):
        yield record
    for name in _parts(record):
        yield from spectrum_holders(getattr(record, name))


def with_each_holder(record: R, change: Callable[[Any], Any]) -> R:
    """The block with each of its `spectrum_holders` changed."""
    parts = {name: with_each_holder(getattr(record, name), change) for name in _parts(record)}
    record = record.but(**parts)
    changed: R = change(record) if hasattr(record, "spectrum") else record
    return changed
