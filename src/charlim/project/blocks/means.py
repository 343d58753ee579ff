"""`[means.NAME]`: the symbol NAME is the mean of repeated readings."""

from typing import Annotated, Literal, get_args

from charlim.project.blocks.base import BlockRecord
from charlim.project.distributions import DISTRIBUTION_CHOICES
from charlim.project.fields import Choice, Name, Record, about

MeanKind = Literal["classical", "not_counts", "counts"]
MeanDistribution = Literal["t", "normal", "rectangular", "triangular", "lognormal", "gamma", "beta"]

_METHODS = {
    "classical": Choice("classical", "u = s/sqrt(m), from 2 readings on"),
    "not_counts": Choice("not counts (ISO 11929)", "allows for a short series; from 4 readings on"),
    "counts": Choice("counts (ISO 11929)", "adds the counting variance; from 4 readings on"),
}
_DISTRIBUTIONS = {name: DISTRIBUTION_CHOICES[name] for name in get_args(MeanDistribution)}


class Reading(Record, frozen=True):
    shorthand = "value"

    value: Annotated[float | None, about("One reading.", "{unit}", label="reading")] = None


class Mean(BlockRecord, frozen=True):
    kind = "means"
    label = "Mean of readings"
    summary = "The mean and scatter of repeated readings"
    topic = "repeated measurements"
    sample_keys = ("readings",)
    may_be_background = True
    usual_name = "x_mean"
    explanation = (
        "The block's name is a symbol: the mean of the readings, with the uncertainty that their"
        " scatter gives. As a signal with the t distribution, its variance is interpolated between"
        " the background's and its own. If one series is the reference, the random influences are"
        " known from it, and apply to all other means of counts."
    )

    name: Annotated[Name[str], about("The symbol of the mean.", label="symbol")]
    method: Annotated[
        MeanKind, about("How the readings' scatter gives the mean's uncertainty.", choices=_METHODS)
    ] = "classical"
    distribution: Annotated[
        MeanDistribution,
        about(
            "For Monte Carlo. Only with t is a signal's variance interpolated.",
            choices=_DISTRIBUTIONS,
        ),
    ] = "t"
    reference: Annotated[
        bool, about("This series measures the known random influences.", label="reference series")
    ] = False
    readings: Annotated[tuple[Reading, ...], about("The repeated readings, one a row.")] = ()

    def defines(self) -> tuple[str, ...]:
        return (self.name,)

    @property
    def serves_other_blocks(self) -> bool:
        return self.reference
