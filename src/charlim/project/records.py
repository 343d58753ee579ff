"""A project and its parts. A change returns a new record; nothing is altered in place."""

from statistics import NormalDist
from typing import Annotated, Any, Literal

from msgspec import Meta

from charlim import bounds
from charlim.errors import CharlimError
from charlim.project.blocks.base import BlockRecord
from charlim.project.fields import (
    Formula,
    Keyed,
    Name,
    NonNegative,
    Positive,
    Record,
    Spread,
    Transient,
    about,
)

Distribution = Literal[
    "normal",
    "rectangular",
    "triangular",
    "counts",
    "lognormal",
    "gamma",
    "beta",
    "t",
    "binomial_poisson",
    "preset_time",
]
# Half-width over standard uncertainty.
HALF_WIDTHS = {"rectangular": 3**0.5, "triangular": 6**0.5}
# Counts, to which the (N+x) rule applies; and all whose uncertainty follows from their kind.
COUNTS = ("counts", "binomial_poisson")
COUNTING = (*COUNTS, "preset_time")
TRIGGERS = ("kilo_trigger", "min_trigger")

ErrorProbability = Annotated[float, Meta(ge=1e-15, lt=0.5)]
Quantile = Annotated[float, Meta(gt=0, le=8)]


class Symbol(Record, frozen=True):
    shorthand = "value"

    name: Name[str]
    value: Annotated[float | None, about("The measured or stated value.")] = None
    u: Annotated[
        Spread[float | str | None],
        about("Standard uncertainty: a number, a percentage or a formula. Empty means exact."),
    ] = None
    distribution: Annotated[
        Distribution, about("The shape that Monte Carlo draws; counts is the (N+x) rule.")
    ] = "normal"
    half_width: Annotated[
        Spread[float | str | None], about("Of a rectangular or triangular distribution.")
    ] = None
    unit: Annotated[str, about("Checked against the equations, such as 1/Bq/s or m3.")] = ""
    description: Annotated[str, about("Free text for the report.")] = ""
    constant: Annotated[bool, about("A parameter: no uncertainty passes through it.")] = False
    dof: Annotated[
        Annotated[float, Meta(gt=2)] | None, about("t: its degrees of freedom, above 2.")
    ] = None
    counts: Annotated[Formula[str], about("preset_time: the preset number of counts.")] = ""
    probability: Annotated[
        Formula[str], about("binomial_poisson: the probability that an atom is counted.")
    ] = ""
    background: Annotated[
        Formula[str], about("binomial_poisson: the expected background counts.")
    ] = ""


class Output(Record, frozen=True):
    name: Annotated[Name[str], about("The symbol to report.")]
    unit: Annotated[str, about("The unit of the result.")] = ""
    signal: Annotated[
        Name[str], about("The symbol that carries the sample's activity, such as the gross counts.")
    ] = ""
    guideline: Annotated[
        Positive | None, about("The procedure is suitable if the detection limit is at most this.")
    ] = None
    non_negative: Annotated[
        bool | None, about("The true value cannot be negative. Empty: yes, if there is a signal.")
    ] = None
    description: Annotated[str, about("The measurand in words.")] = ""

    @property
    def is_non_negative(self) -> bool:
        return bool(self.signal) if self.non_negative is None else self.non_negative


class Covariance(Record, frozen=True):
    between: Name[tuple[str, ...]] = ()
    correlation: Formula[float | str | None] = None
    covariance: Formula[float | str | None] = None

    @property
    def keys(self) -> frozenset[str]:
        return frozenset(name.lower() for name in self.between)

    def check(self) -> None:
        if len(self.between) != 2 or len(self.keys) != 2:
            raise CharlimError('between needs two different symbols, as in ["V", "eps"]')
        if (self.correlation is None) == (self.covariance is None):
            raise CharlimError("state either a correlation or a covariance")


class Settings(Record, frozen=True):
    alpha: Annotated[
        ErrorProbability | None, about("Probability of a false positive decision. Default 0.05.")
    ] = None
    k_alpha: Annotated[Quantile | None, about("The quantile k(1-alpha), in place of alpha.")] = None
    beta: Annotated[
        ErrorProbability | None, about("Probability of a false negative decision. Default 0.05.")
    ] = None
    k_beta: Annotated[Quantile | None, about("The quantile k(1-beta), in place of beta.")] = None
    gamma: Annotated[
        float, Meta(ge=1e-15, lt=1), about("The coverage probability is 1 - gamma.")
    ] = 0.05
    coverage_factor: Annotated[Positive, about("For the expanded uncertainty only.")] = 1.0
    added_counts: Annotated[NonNegative, about("The x of the (N+x) rule: 0, 0.5 or 1.")] = 0.0
    convert_units: Annotated[
        bool, about("Convert the inputs' units and give each output in its stated unit.")
    ] = False
    trials: Annotated[
        int, Meta(ge=bounds.MINIMUM_TRIALS, le=bounds.TRIALS), about("Monte Carlo trials a run.")
    ] = 100_000
    runs: Annotated[int, Meta(ge=1, le=bounds.RUNS), about("Monte Carlo runs.")] = 1
    seed: Annotated[int, Meta(ge=0), about("The same seed gives the same Monte Carlo result.")] = 1

    def check(self) -> None:
        for name in ("alpha", "beta"):
            if getattr(self, name) is not None and getattr(self, f"k_{name}") is not None:
                raise CharlimError(f"state either {name} or k_{name}, not both")

    @property
    def false_positive(self) -> tuple[float, float]:
        """α and k(1-α)."""
        return _probability_and_quantile(self.alpha, self.k_alpha)

    @property
    def false_negative(self) -> tuple[float, float]:
        """β and k(1-β)."""
        return _probability_and_quantile(self.beta, self.k_beta)


def _probability_and_quantile(given: float | None, quantile: float | None) -> tuple[float, float]:
    if quantile is not None:
        return NormalDist().cdf(-quantile), quantile
    probability = given or 0.05
    return probability, -NormalDist().inv_cdf(probability)


class Origin(Record, frozen=True):
    """Where a project came from, and what it needs from there."""

    path: str = ""
    checksum: str = ""  # SHA-256 of the file as it was read
    uncertradio: bool = False
    relative: tuple[str, ...] = ()  # the inputs that UncertRadio flags as relative
    notes: tuple[str, ...] = ()
    unit_spellings: tuple[tuple[str, str], ...] = ()


DEFAULT_SETTINGS = Settings()
NO_ORIGIN = Origin()


class Project(Record, frozen=True):
    title: Annotated[str, about("The heading of screens and reports.")] = ""
    description: Annotated[str, about("What is measured, how, and where the numbers are from.")] = (
        ""
    )
    equations: str = ""
    settings: Settings = DEFAULT_SETTINGS
    outputs: Keyed[tuple[Output, ...]] = ()
    symbols: Keyed[tuple[Symbol, ...]] = ()
    covariances: tuple[Covariance, ...] = ()
    # Filed as one top-level table for each kind of block.
    blocks: Transient[tuple[BlockRecord, ...]] = ()
    origin: Transient[Origin] = NO_ORIGIN

    def check(self) -> None:
        bounds.refuse_above(bounds.SYMBOLS, len(self.symbols), "symbols")

    def symbol(self, name: str) -> Symbol:
        """The symbol's entry, in any letter case; an empty one if it has none."""
        key = name.lower()
        return next((entry for entry in self.symbols if entry.name.lower() == key), Symbol(name))

    def block(self, name: str) -> Any:
        return next((block for block in self.blocks if block.name.lower() == name.lower()), None)

    def same_content(self, other: "Project") -> bool:
        return self.but(origin=other.origin) == other
