"""`[spectra.NAME]`: peaks in a region of a spectrum, whose net rates are symbols."""

import math
from collections.abc import Iterable
from typing import Annotated, Literal

from msgspec import Meta

from charlim.errors import CharlimError, Place
from charlim.language.syntax import Node
from charlim.project.blocks.base import BlockRecord, Units
from charlim.project.blocks.fits import COUNTING_METHODS
from charlim.project.fields import (
    Choice,
    Formula,
    Name,
    Positive,
    Record,
    Transient,
    about,
    texts_of,
)
from charlim.project.spectrum import (
    NOT_READ,
    Checksum,
    ContinuumDegree,
    RecordNumber,
    Spectrum,
    SpectrumHolder,
)

FITTED_STEP = "fit"

_METHODS = {
    "sum": Choice("sum of the region", "one peak, less a straight background")
} | COUNTING_METHODS
_SHAPES = {
    "position": Choice("position", "the fit may shift the peaks"),
    "fwhm": Choice("FWHM", "the fit may change the peaks' widths"),
}


def natural_region(position: float, fwhm: float) -> tuple[int, int]:
    """The channels that a peak and the continuum beside it take, if no region is stated."""
    return math.floor(position - 4 * fwhm), math.ceil(position + 3 * fwhm)


class Peak(Record, frozen=True):
    name: Annotated[
        Name[str], about("The symbol of the peak's net count rate.", label="symbol")
    ] = ""
    position: Annotated[
        Formula[float | str | None],
        about("The peak's centre in channels; may be a formula.", label="position (channel)"),
    ] = None
    fwhm: Annotated[
        Formula[float | str | None],
        about("Full width at half maximum, in channels.", label="FWHM (channels)"),
    ] = None


class Step(Record, frozen=True):
    height: Annotated[
        Formula[float | str | None],
        about("Relative to the peak's height, or fit. Empty: no step.", label="step height"),
    ] = None
    width: Annotated[
        Formula[float | str | None], about("In units of the peak's sigma.", label="step width")
    ] = None


NO_STEP = Step()


class SpectrumRegion(BlockRecord, SpectrumHolder, frozen=True):
    kind = "spectra"
    label = "Spectrum peaks"
    summary = "Net peak rates from a spectrum file"
    topic = "gamma spectrometry"
    sample_keys = ("file",)
    usual_name = "spectrum"
    explanation = (
        "Each peak's name is a symbol: its net count rate per second of live time. The method sum"
        " subtracts a straight background from the region; the others fit Gaussians and a"
        " polynomial continuum (ISO 11929-3, Annex B)."
    )
    gives_base_units = True

    file: Annotated[
        str,
        about("An instrument's file or a table, relative to the project.", label="spectrum file"),
    ] = ""
    method: Annotated[
        Literal["sum", "wls", "plsq", "pmle"],
        about("Sum the region's counts, or fit the peaks' shapes.", choices=_METHODS),
    ] = "wls"
    region: Annotated[
        tuple[int, ...],
        about("First and last channel. Empty: from the peaks' widths.", label="region (channels)"),
    ] = ()
    side_channels: Annotated[
        Annotated[int, Meta(ge=1)] | None,
        about("For a sum: the background's channels on each side of the region."),
    ] = None
    continuum_degree: ContinuumDegree = 1
    live_time: Annotated[
        Positive | None, about("Empty: the live time in the spectrum's file.", "s")
    ] = None
    free: Annotated[
        tuple[Literal["position", "fwhm"], ...],
        about(
            "Shapes to fit too, held by their symbols' uncertainties: position; FWHM",
            label="free shapes",
            choices=_SHAPES,
        ),
    ] = ()
    step: Annotated[Step, about("A step in the continuum under each peak.")] = NO_STEP
    peaks: Annotated[
        tuple[Peak, ...], about("The peaks that share this region and its continuum.")
    ] = ()
    spectrum: Transient[Spectrum] = NOT_READ
    record: RecordNumber = None
    checksum: Checksum = ""

    def check(self) -> None:
        if self.region and (len(self.region) != 2 or self.region[0] > self.region[1]):
            raise CharlimError(
                "region needs the first and then the last channel", Place(self.name, field="region")
            )

    @property
    def is_fitted(self) -> bool:
        return self.method != "sum"

    @property
    def has_fixed_layout(self) -> bool:
        return bool(self.region)

    def defines(self) -> tuple[str, ...]:
        return tuple(peak.name for peak in self.peaks if peak.name)

    def units_of(self, node: Node) -> Units:
        return Units("1/s")

    def formulas(self) -> Iterable[str]:
        if not self.is_fitted:
            return ()
        return [text for text in texts_of(self, "formula") if text != FITTED_STEP]
