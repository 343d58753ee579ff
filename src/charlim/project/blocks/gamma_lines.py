"""`[gamma_lines.NAME]`: the symbol NAME is one nuclide's activity, from several of its lines."""

from typing import Annotated, Literal, Self

from msgspec import Meta

from charlim.language.syntax import Node
from charlim.project.blocks.base import BlockRecord, Units
from charlim.project.fields import Formula, Name, NonNegative, Positive, Record, Spread, about

LineSpread = Annotated[Spread[float | str | None], about("A number or a percentage.")]


class Line(Record, frozen=True):
    energy: Annotated[float | None, about("A label.", "keV")] = None
    rate: Annotated[float | None, about("Net peak rate, less any background peak.", "1/s")] = None
    continuum: Annotated[NonNegative, about("Rate of the continuum under the peak.", "1/s")] = 0.0
    efficiency: Positive | None = None
    u_efficiency: LineSpread = None
    emission: Annotated[Positive, about("Emission probability, as a fraction.")] = 1.0
    u_emission: LineSpread = None
    attenuation: Annotated[Positive, about("Self-attenuation factor.")] = 1.0
    u_attenuation: LineSpread = None
    coincidence: Annotated[Positive, about("Coincidence-summing factor.")] = 1.0
    u_coincidence: LineSpread = None
    bg_rate: Annotated[
        float, about("Net rate of a background peak; it only adds variance.", "1/s")
    ] = 0.0
    u_bg_rate: Annotated[NonNegative, about("Its standard uncertainty.", "1/s")] = 0.0
    use: bool = True


class LineCorrelation(Record, frozen=True):
    first: Annotated[int, Meta(ge=1), about("A line's row number.")] = 1
    second: Annotated[int, Meta(ge=1), about("Another line's row number.")] = 2
    correlation: Annotated[float, Meta(ge=-1, le=1), about("Between their efficiencies.")] = 0.0


class GammaLines(BlockRecord, frozen=True):
    kind = "gamma_lines"
    label = "Gamma lines"
    usual_name = "A"
    explanation = (
        "The block's name is a symbol: the activity of one nuclide, the mean over its lines. Its"
        " uncertainty is the internal one; the external one, from the lines' scatter, is shown"
        " beside it."
    )
    gives_base_units = True

    name: Name[str]
    live_time: Annotated[Formula[float | str | None], about("Of the spectrum.", "s")] = None
    method: Annotated[
        Literal["weighted", "least_squares"],
        about("least_squares uses the efficiencies' correlations in the weights too."),
    ] = "weighted"
    continuum_factor: Annotated[
        Positive, about("1 + b/(2L) for a region of b channels with L on each side.")
    ] = 1.0
    use_correlations: Annotated[bool, about("Use the efficiencies' correlations.")] = True
    lines: tuple[Line, ...] = ()
    correlations: tuple[LineCorrelation, ...] = ()

    @classmethod
    def starter(cls, name: str) -> Self:
        return cls(name, live_time="t_live")

    def expected_units(self) -> list[tuple[float | str | None, str]]:
        return [(self.live_time, "s")]

    def units_of(self, node: Node) -> Units:
        return Units("Bq")

    def defines(self) -> tuple[str, ...]:
        return (self.name,)
