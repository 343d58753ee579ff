"""`[gamma.NAME]`: the activities of listed nuclides, from a whole germanium spectrum."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Annotated, Self

from charlim.errors import CharlimError, Place
from charlim.language.nuclide_names import standard_name
from charlim.language.syntax import Node
from charlim.project.blocks.base import BlockRecord, Units
from charlim.project.fields import (
    Formula,
    Name,
    Positive,
    Record,
    Spread,
    Transient,
    about,
    about_u,
)
from charlim.project.nuclides.progeny import nuclides_between
from charlim.project.nuclides.records import Nuclide
from charlim.project.spectrum import (
    NOT_READ,
    Checksum,
    ContinuumDegree,
    RecordNumber,
    Spectrum,
    SpectrumHolder,
)

LiveTime = Annotated[Positive | None, about("Empty: as the spectrum's file says.", "s")]
RealTime = Annotated[Positive | None, about("Empty: as the spectrum's file says.", "s")]
Start = Annotated[datetime | None, about("Of the count. Empty: as the spectrum's file says.")]
Energies = Annotated[
    tuple[tuple[float, ...], ...],
    about(
        "Pairs of channel and keV, as in 163 59.5; 3650 1332.5. Empty: the file's.",
        label="energy calibration",
    ),
]
Widths = Annotated[
    tuple[tuple[float, ...], ...],
    about(
        "Pairs of keV and FWHM in keV, as in 122 1.1; 1332 1.9. Empty: the file's.",
        label="width calibration",
    ),
]
Refit = Annotated[
    tuple[Positive, ...],
    about("Strong single lines, by which the calibration follows a drift.", label="refit at (keV)"),
]


class KeyLine(Record, frozen=True):
    shorthand = "energy"

    energy: Annotated[Positive, about("Picks the strongest line within 0.3 keV.", "keV")]
    correction: Annotated[
        Formula[float | str],
        about("Multiplies the activity, as for summing or attenuation; may be a formula."),
    ] = 1.0
    u_correction: Annotated[Spread[float | str | None], about_u("correction")] = None


class ListedNuclide(Record, frozen=True):
    shorthand = "nuclide"
    usual_columns = ("nuclide", "activity", "u_activity")

    nuclide: Annotated[str, about("Such as Cs-137.")] = ""
    progeny: Annotated[
        tuple[str, ...], about("Daughters in equilibrium whose lines count too: Pb-214; Bi-214")
    ] = ()
    decays_as: Annotated[
        str, about("The parent whose half-life it follows. Empty: its own.", label="decays as")
    ] = ""
    lines: Annotated[
        tuple[KeyLine, ...],
        about(
            "As in 569.3; 604.7: 1.11 +- 2 %, with a correction. Empty: the strong ones.",
            label="key lines (keV)",
        ),
    ] = ()
    name: Annotated[
        Name[str], about("The symbol of its activity. Empty: as in A_Cs137.", label="symbol")
    ] = ""
    activity: Annotated[
        Positive | None,
        about("Of a standard only: as certified, at the reference date.", "Bq", label="certified"),
    ] = None
    u_activity: Annotated[Spread[float | str | None], about_u("certified", "Bq")] = None

    @property
    def symbol(self) -> str:
        return self.name or "A_" + re.sub(r"\W", "", standard_name(self.nuclide), flags=re.ASCII)


class BackgroundSpectrum(SpectrumHolder, frozen=True):
    shorthand = "file"
    is_background = True

    file: Annotated[str, about("A spectrum of the empty detector or of a blank.")] = ""
    record: RecordNumber = None
    refit: Refit = ()
    live_time: LiveTime = None
    real_time: RealTime = None
    start: Start = None
    energies: Energies = ()
    fwhm: Widths = ()
    spectrum: Transient[Spectrum] = NOT_READ
    checksum: Checksum = ""


NO_BACKGROUND = BackgroundSpectrum()


class GammaSpectrum(BlockRecord, SpectrumHolder, frozen=True):
    kind = "gamma"
    label = "Gamma spectrum"
    summary = "Nuclide activities from a whole spectrum"
    topic = "gamma spectrometry"
    sample_keys = ("file", "reference_date")
    fits_whole_spectrum = True
    usual_name = "spectrum"
    explanation = (
        "Each listed nuclide gives a symbol such as A_Cs137: its activity in Bq at the reference"
        " date. Peaks are fitted where the lines lie, and all activities are unfolded from them"
        " at once. Nuclides that are not listed, and summing, are yours to mind."
    )
    gives_base_units = True

    file: Annotated[
        str, about("The instrument's file, relative to the project.", label="spectrum file")
    ] = ""
    efficiency: Annotated[
        str, about("The name of an efficiency curve. Empty for a standard's spectrum.")
    ] = ""
    reference_date: Annotated[
        datetime | None, about("When the activities hold. Empty: the start of the count.")
    ] = None
    background: Annotated[BackgroundSpectrum, about("The spectrum whose peaks are subtracted.")] = (
        NO_BACKGROUND
    )
    refit: Refit = ()
    neighbours: Annotated[
        tuple[Positive, ...],
        about("Peaks of anything that is not listed, such as 511.", label="neighbours (keV)"),
    ] = ()
    continuum_degree: ContinuumDegree = 1
    u_position: Annotated[
        Spread[float | str],
        about("Of the peaks' positions, as a share of their FWHM.", label="u(position)"),
    ] = 0.05
    u_fwhm: Annotated[
        Spread[float | str], about("Of the peaks' widths, as a share of them.", label="u(FWHM)")
    ] = 0.05
    record: RecordNumber = None
    live_time: LiveTime = None
    real_time: RealTime = None
    start: Start = None
    energies: Energies = ()
    fwhm: Widths = ()
    nuclides: Annotated[
        tuple[ListedNuclide, ...], about("One row for each activity that is wanted.")
    ] = ()
    spectrum: Transient[Spectrum] = NOT_READ
    checksum: Checksum = ""

    def check(self) -> None:
        for prefix, holder in (("", self), ("background.", self.background)):
            for key, what in (("energies", "a channel and keV"), ("fwhm", "keV and FWHM in keV")):
                if any(len(pair) != 2 for pair in getattr(holder, key)):
                    raise CharlimError(
                        f"{prefix}{key} needs pairs of {what}", Place(self.name, field=prefix + key)
                    )

    @property
    def is_standard(self) -> bool:
        """It holds a certificate, and serves an efficiency curve as its source."""
        return not self.efficiency and any(one.activity for one in self.nuclides)

    @property
    def date_of_activities(self) -> datetime | None:
        if self.is_standard:
            return None
        in_file = self.spectrum.start and self.spectrum.start.replace(tzinfo=self.spectrum.zone)
        return self.reference_date or self.start or in_file

    def defines(self) -> tuple[str, ...]:
        return () if self.is_standard else tuple(one.symbol for one in self.nuclides if one.nuclide)

    def named_blocks(self) -> tuple[str, ...]:
        return (self.efficiency,) if self.efficiency else ()

    def named_nuclides(self, own: Sequence[Nuclide]) -> Iterator[str]:
        for entry in self.nuclides:
            yield entry.nuclide
            yield from nuclides_between(own, entry.nuclide, entry.progeny)
            yield from (*entry.progeny, entry.decays_as)

    def with_stated_name(self, symbol: str) -> Self:
        entries = (
            one.but(name=one.symbol) if one.symbol.lower() == symbol.lower() else one
            for one in self.nuclides
        )
        return self.but(nuclides=tuple(entries))

    def units_of(self, node: Node) -> Units:
        return Units("Bq")
