"""A project's settings: its probabilities, and how results are simulated and written."""

from statistics import NormalDist
from typing import Annotated, Literal, NamedTuple

from msgspec import Meta

from charlim import bounds
from charlim.errors import CharlimError, Place
from charlim.language import dates
from charlim.project.fields import (
    Choice,
    NonNegative,
    Positive,
    Record,
    about,
)

ErrorProbability = Annotated[float, Meta(ge=1e-15, lt=0.5)]
Quantile = Annotated[float, Meta(gt=0, le=8)]
Method = Literal["analytical", "monte_carlo"]


class ErrorRate(NamedTuple):
    """α with k(1-α), or β with k(1-β)."""

    probability: float
    quantile: float


class Settings(Record, frozen=True):
    alpha: Annotated[
        ErrorProbability | None,
        about(
            "Probability of a false positive decision. Default 0.05.",
            label="false positives (alpha)",
        ),
    ] = None
    k_alpha: Annotated[
        Quantile | None,
        about(
            "The normal quantile, such as 1.645, in place of alpha.", label="quantile k(1-alpha)"
        ),
    ] = None
    beta: Annotated[
        ErrorProbability | None,
        about(
            "Probability of a false negative decision. Default 0.05.",
            label="false negatives (beta)",
        ),
    ] = None
    k_beta: Annotated[
        Quantile | None,
        about("The normal quantile, such as 1.645, in place of beta.", label="quantile k(1-beta)"),
    ] = None
    gamma: Annotated[
        float,
        Meta(ge=1e-15, lt=1),
        about("The coverage probability is 1 - gamma.", label="outside interval (gamma)"),
    ] = 0.05
    coverage_factor: Annotated[
        Positive | Literal["student"],
        about(
            "A number, or student: from the degrees of freedom, for intervals too.",
            label="coverage factor k",
            choices={"student": Choice("student", "Student's t, for the degrees of freedom")},
        ),
    ] = 1.0
    added_counts: Annotated[
        NonNegative, about("The x of the (N+x) rule: 0, 0.5 or 1.", label="added counts (N+x)")
    ] = 0.0
    convert_units: Annotated[
        bool, about("Convert the inputs' units and give each output in its stated unit.")
    ] = False
    trials: Annotated[
        int,
        Meta(ge=bounds.MINIMUM_TRIALS, le=bounds.TRIALS),
        about("The number of trials in each run.", label="Monte Carlo trials"),
    ] = 100_000
    runs: Annotated[
        int,
        Meta(ge=1, le=bounds.RUNS),
        about("The number of independent runs.", label="Monte Carlo runs"),
    ] = 1
    seed: Annotated[
        int,
        Meta(ge=0),
        about("The same seed gives the same Monte Carlo result.", label="Monte Carlo seed"),
    ] = 1
    time_zone: Annotated[
        str, about("Where dates without an offset were read, such as Europe/Berlin.")
    ] = ""

    notation: Annotated[
        Literal["concise", "plus_minus"],
        about(
            "How a result and its uncertainty are written.",
            choices={
                "concise": Choice("15.5(35)", "the standard uncertainty in brackets"),
                "plus_minus": Choice("15.5 ± 7.0", "the expanded uncertainty, with its k"),
            },
        ),
    ] = "concise"
    not_recognised: Annotated[
        Literal["below_threshold", "below_detection_limit"],
        about(
            "How a result that is not recognised is headlined.",
            label="if not recognised",
            choices={
                "below_threshold": Choice("below the threshold", "as ISO 11929 has it"),
                "below_detection_limit": Choice(
                    "< detection limit", "for regulators who demand it"
                ),
            },
        ),
    ] = "below_threshold"
    audit_trials: Annotated[
        int,
        Meta(ge=bounds.MINIMUM_TRIALS, le=bounds.AUDIT_TRIALS),
        about("The measurements that an audit simulates at each true value."),
    ] = 20_000
    reported_figures: Annotated[
        Method | None,
        about(
            "Whose figures and verdicts are reported. Empty: analytical, if both agree.",
            choices={
                "analytical": Choice("analytical", "also where Monte Carlo differs"),
                "monte_carlo": Choice("Monte Carlo", "it is run for every report"),
            },
        ),
    ] = None
    date_order: Annotated[
        Literal["day_first", "month_first"] | None,
        about(
            "How a date such as 03/04/2026 is read where its column does not show it.",
            label="order of day and month",
            choices={
                "day_first": Choice("day first", "03/04/2026 is 3 April"),
                "month_first": Choice("month first", "03/04/2026 is 4 March"),
            },
        ),
    ] = None

    def check(self) -> None:
        if self.time_zone:
            try:
                dates.time_zone(self.time_zone)
            except CharlimError as error:
                raise CharlimError(error.message, Place("settings", field="time_zone")) from None
        for name in ("alpha", "beta"):
            if getattr(self, name) is not None and getattr(self, f"k_{name}") is not None:
                raise CharlimError(
                    f"state either {name} or k_{name}, not both",
                    Place("settings", field=f"k_{name}"),
                )

    @property
    def uses_student(self) -> bool:
        return self.coverage_factor == "student"

    @property
    def false_positive(self) -> ErrorRate:
        return _error_rate(self.alpha, self.k_alpha)

    @property
    def false_negative(self) -> ErrorRate:
        return _error_rate(self.beta, self.k_beta)


def _error_rate(given: float | None, quantile: float | None) -> ErrorRate:
    if quantile is not None:
        return ErrorRate(NormalDist().cdf(-quantile), quantile)
    probability = given or 0.05
    return ErrorRate(probability, -NormalDist().inv_cdf(probability))


DEFAULT_SETTINGS = Settings()
