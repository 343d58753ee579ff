"""`[efficiencies.NAME]`: a detector's full-energy peak efficiency against energy."""

from typing import Annotated

from msgspec import Meta

from charlim.errors import CharlimError, Place
from charlim.project.blocks.base import BlockRecord
from charlim.project.fields import Degree, Positive, Record, Spread, about


class EfficiencyPoint(Record, frozen=True):
    energy: Annotated[Positive | None, about("The line's energy.", "keV")] = None
    value: Annotated[
        Annotated[float, Meta(gt=0, le=1)] | None,
        about("The full-energy peak efficiency: a fraction, or with %.", label="efficiency"),
    ] = None
    u: Annotated[
        Spread[float | str | None],
        about("A standard uncertainty: a number, or a percentage of the efficiency."),
    ] = None


class Efficiency(BlockRecord, frozen=True):
    kind = "efficiencies"
    label = "Efficiency curve"
    summary = "Peak efficiency against energy"
    topic = "gamma spectrometry"
    usual_name = "efficiency"
    explanation = (
        "A polynomial in ln(energy) is fitted to ln(efficiency), through typed points or through"
        " those of a standard's spectrum. A gamma spectrum names the curve that it uses."
    )

    source: Annotated[
        str,
        about(
            "In place of points: a standard's gamma spectrum, with its certificate.",
            label="standard's spectrum",
        ),
    ] = ""
    degree: Annotated[
        Degree, about("Of the polynomial in ln(energy).", label="polynomial degree")
    ] = 3
    u_common: Annotated[
        Spread[float | str | None],
        about("A relative uncertainty of the whole curve, such as 2 %.", label="u(common)"),
    ] = None
    scatter: Annotated[
        Spread[float | str | None],
        about("How far single lines may miss the curve, such as 3 %; summing is one cause."),
    ] = None
    range: Annotated[
        tuple[Positive, ...],
        about("Lowest and highest energy. Empty: 5 % beyond the points.", label="range (keV)"),
    ] = ()
    points: Annotated[
        tuple[EfficiencyPoint, ...], about("One row for each energy.", label="efficiency points")
    ] = ()

    def check(self) -> None:
        if self.range and (len(self.range) != 2 or self.range[0] >= self.range[1]):
            raise CharlimError(
                "range needs the lowest and then the highest energy",
                Place(self.name, field="range"),
            )

    def named_blocks(self) -> tuple[str, ...]:
        return (self.source,) if self.source else ()
