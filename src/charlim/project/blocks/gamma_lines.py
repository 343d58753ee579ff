"""`[gamma_lines.NAME]`: the symbol NAME is one nuclide's activity, from several of its lines."""

from typing import Annotated, Literal, Self

from msgspec import Meta

from charlim.language.syntax import Node
from charlim.project.blocks.base import BlockRecord, Units
from charlim.project.fields import (
    Choice,
    Formula,
    Name,
    NonNegative,
    Positive,
    Record,
    Spread,
    about,
    about_u,
)

_METHODS = {
    "weighted": Choice("weighted mean", "each line weighs by its own variance"),
    "least_squares": Choice("least squares", "the correlations enter the weights too"),
}


class Line(Record, frozen=True):
    energy: Annotated[float | None, about("It names the line, and enters no result.", "keV")] = None
    rate: Annotated[
        float | None, about("Net peak rate, less any background peak.", "1/s", label="net rate")
    ] = None
    continuum: Annotated[
        NonNegative, about("Rate of the continuum under the peak.", "1/s", label="continuum rate")
    ] = 0.0
    efficiency: Annotated[
        Positive | None, about("The full-energy peak efficiency, as a fraction.")
    ] = None
    u_efficiency: Annotated[Spread[float | str | None], about_u("efficiency")] = None
    emission: Annotated[Positive, about("Emission probability, as a fraction.")] = 1.0
    u_emission: Annotated[Spread[float | str | None], about_u("emission")] = None
    attenuation: Annotated[Positive, about("Self-attenuation factor.")] = 1.0
    u_attenuation: Annotated[Spread[float | str | None], about_u("attenuation")] = None
    coincidence: Annotated[Positive, about("Coincidence-summing factor.")] = 1.0
    u_coincidence: Annotated[Spread[float | str | None], about_u("coincidence")] = None
    bg_rate: Annotated[
        float,
        about(
            "Net rate of a background peak; it only adds variance.", "1/s", label="background rate"
        ),
    ] = 0.0
    u_bg_rate: Annotated[
        NonNegative,
        about(
            "The standard uncertainty of the background peak's rate.", "1/s", label="u(background)"
        ),
    ] = 0.0
    use: Annotated[bool, about("Whether the line enters the mean.", label="in use")] = True


class LineCorrelation(Record, frozen=True):
    first: Annotated[int, Meta(ge=1), about("A line's row number.", label="first line")] = 1
    second: Annotated[int, Meta(ge=1), about("Another line's row number.", label="second line")] = 2
    correlation: Annotated[float, Meta(ge=-1, le=1), about("Between their efficiencies.")] = 0.0


class GammaLines(BlockRecord, frozen=True):
    kind = "gamma_lines"
    label = "Gamma lines"
    summary = "One activity from several gamma lines"
    topic = "gamma spectrometry"
    sample_keys = ("lines",)
    usual_name = "A"
    explanation = (
        "The block's name is a symbol: the activity of one nuclide, the mean over its lines. Its"
        " uncertainty is the internal one; the external one, from the lines' scatter, is shown"
        " beside it."
    )
    gives_base_units = True

    name: Annotated[Name[str], about("The symbol of the nuclide's activity.", label="symbol")]
    live_time: Annotated[
        Formula[float | str | None], about("Of the spectrum; a number or a formula.", "s")
    ] = None
    method: Annotated[
        Literal["weighted", "least_squares"],
        about("Whether the efficiencies' correlations enter the weights too.", choices=_METHODS),
    ] = "weighted"
    continuum_factor: Annotated[
        Positive, about("1 + b/(2L) for a region of b channels with L on each side.")
    ] = 1.0
    use_correlations: Annotated[bool, about("Use the efficiencies' correlations.")] = True
    lines: Annotated[
        tuple[Line, ...], about("One row for each line of the nuclide.", label="gamma lines")
    ] = ()
    correlations: Annotated[
        tuple[LineCorrelation, ...],
        about("Pairs of lines whose efficiencies vary together.", label="efficiency correlations"),
    ] = ()

    @classmethod
    def starter(cls, name: str) -> Self:
        return cls(name, live_time="t_live")

    def expected_units(self) -> list[tuple[float | str | None, str]]:
        return [(self.live_time, "s")]

    def units_of(self, node: Node) -> Units:
        return Units("Bq")

    def defines(self) -> tuple[str, ...]:
        return (self.name,)
