"""`[means.NAME]`: the symbol NAME is the mean of repeated readings."""

from typing import Annotated, Literal

from charlim.project.blocks.base import BlockRecord
from charlim.project.fields import Name, Record, about

MeanKind = Literal["classical", "not_counts", "counts"]
MeanDistribution = Literal["t", "normal", "rectangular", "triangular", "lognormal", "gamma", "beta"]


class Reading(Record, frozen=True):
    shorthand = "value"

    value: Annotated[float | None, about("One reading.", "{unit}")] = None


class Mean(BlockRecord, frozen=True):
    kind = "means"
    label = "Mean of readings"
    usual_name = "x_mean"
    explanation = (
        "The block's name is a symbol: the mean of the readings, with the uncertainty that their"
        " scatter gives. As a signal with the t distribution, its variance is interpolated between"
        " the background's and its own. If one series is the reference, the random influences are"
        " known from it, and apply to all other means."
    )

    name: Name[str]
    method: Annotated[
        MeanKind,
        about("classical: s/sqrt(m). not_counts, counts: ISO 11929's means, from 4 readings on."),
    ] = "classical"
    distribution: Annotated[
        MeanDistribution, about("For Monte Carlo. Only with t is a signal's variance interpolated.")
    ] = "t"
    reference: Annotated[bool, about("This series measures the known random influences.")] = False
    readings: tuple[Reading, ...] = ()

    def defines(self) -> tuple[str, ...]:
        return (self.name,)

    @property
    def serves_other_blocks(self) -> bool:
        return self.reference
