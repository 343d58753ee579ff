"""What an evaluation gives. What does not apply or does not exist is None, never NaN."""

import math
from typing import TYPE_CHECKING, Any, Literal, get_args

from msgspec import Struct

from charlim.core.results.exhibits import BlockReport
from charlim.errors import Place
from charlim.notices.record import Notice, Status, plain_notices, status_of
from charlim.project.records import Acceptance, Project, Rule, Sample
from charlim.project.settings import Method, Settings
from charlim.version import __version__

Interval = tuple[float, float]
Sides = tuple[float | None, float | None]
Verdict = Literal["pass", "conditional_pass", "conditional_fail", "fail"]
# From the best to the worst. Among a batch's figures, a verdict is its index here.
VERDICTS: tuple[Verdict, ...] = get_args(Verdict)
# What a verdict comes to, under the output's rule of acceptance.
Outcome = Literal["conforms", "not_shown", "does_not_conform"]
OUTCOMES: tuple[Outcome, ...] = get_args(Outcome)
OUTCOME_WORDS: dict[Outcome | None, str] = {
    "conforms": "Conforms",
    "not_shown": "Conformity not shown",
    "does_not_conform": "Does not conform",
    None: "Conformity unknown",
}


def finite(value: Any) -> float | None:
    return float(value) + 0.0 if value is not None and math.isfinite(value) else None


def interval(lower: Any, upper: Any) -> Interval | None:
    ends = finite(lower), finite(upper)
    return None if ends[0] is None or ends[1] is None else (ends[0], ends[1])


def plain(value: Any) -> Any:
    """JSON's types only, with null for a number that does not exist."""
    if isinstance(value, Struct):
        value = {name: getattr(value, name) for name in value.__struct_fields__}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [plain(part) for part in value]
    return finite(value) if isinstance(value, float) else value


def plain_sample(sample: Sample) -> dict[str, Any]:
    return {"id": sample.id, "details": {detail.name: detail.text for detail in sample.details}}


def reported_figures(settings: Settings, is_simulated: bool) -> Method:
    """Monte Carlo's only if the project asks for them, and it has been run."""
    return (settings.reported_figures or "analytical") if is_simulated else "analytical"


def _without(record: Struct, *names: str) -> dict[str, Any]:
    return {name: getattr(record, name) for name in record.__struct_fields__ if name not in names}


class BudgetRow(Struct, frozen=True):
    """A block's data share one row, which has no value, uncertainty or sensitivity.

    A date has no value here either.
    """

    name: str
    value: float | None
    uncertainty: float | None
    sensitivity: float | None
    contribution: float
    share: float
    place: Place


class CovarianceTerm(Struct, frozen=True):
    between: tuple[str, ...]
    variance: float
    share: float


class Figures(Struct, frozen=True):
    value: float | None
    uncertainty: float | None
    best_estimate: float | None
    best_uncertainty: float | None
    coverage: Interval | None
    shortest: Interval | None
    decision_threshold: float | None
    detection_limit: float | None


class Histogram(Struct, frozen=True):
    """For plots only; no figure is taken from it."""

    lower: float
    upper: float
    densities: tuple[float, ...]


class Decision(Struct, frozen=True):
    """How the effect was judged. The counts are None unless the signal moves one plain count."""

    rule: Rule
    p_value: float | None
    gross_counts: int | None
    background_counts: float | None
    critical_counts: int | None  # the fewest gross counts that are an effect; None for `iso`
    guaranteed: bool  # the false positives cannot exceed α


class Conformity(Struct, frozen=True, kw_only=True):
    """With the tolerance limits. Each pair is (lower, upper)."""

    limits: Sides
    acceptance_limits: Sides = (None, None)
    guard_bands: Sides = (None, None)
    risk: float
    acceptance: Acceptance
    probability: float | None
    verdict: Verdict | None
    conforms: bool | None
    outcome: Outcome | None
    moved: tuple[str, ...] = ()  # the inputs that the search for acceptance limits has varied


class SimulatedConformity(Struct, frozen=True):
    probability: float | None
    error: float | None
    verdict: Verdict | None
    conforms: bool | None
    outcome: Outcome | None


class MonteCarlo(Figures, frozen=True):
    trials: int
    runs: int
    seed: int
    errors: Figures  # the simulation's own standard uncertainty of each figure
    errors_of_one_run: Figures
    dropped: int  # trials that gave no number
    histograms: dict[str, Histogram]
    conformity: SimulatedConformity | None = None
    # Inputs whose `dof` widens the analytical intervals, but not the trials.
    ignored_dof: tuple[str, ...] = ()
    # The trials scatter about a fit's result and are fitted again, which adds its bias once more.
    added_bias: float = 0.0
    detected: bool | None = None
    suitable: bool | None = None
    # Single trials dominate the scatter, so that mean and u change from seed to seed.
    has_heavy_tail: bool = False

    def to_dict(self) -> dict[str, Any]:
        return dict(plain(_without(self, "histograms")))


class ImaginedSymbol(Struct, frozen=True):
    """A symbol in the real measurement, and in those imagined for the threshold and the limit."""

    name: str
    unit: str
    measured: float
    at_zero: float | None
    at_detection_limit: float | None


class OutputResult(Figures, frozen=True):
    value: float
    uncertainty: float
    name: str
    unit: str
    signal: str
    guideline: float | None
    detected: bool | None
    suitable: bool | None
    expanded_uncertainty: float
    degrees_of_freedom: float | None
    budget: tuple[BudgetRow, ...] = ()
    covariance_terms: tuple[CovarianceTerm, ...] = ()
    monte_carlo: MonteCarlo | None = None
    moved: tuple[str, ...] = ()  # the inputs that the threshold and the limit have varied
    imagined: tuple[ImaginedSymbol, ...] = ()
    decision: Decision | None = None
    effective_dof: float | None = None  # None if infinite
    student_factor: float | None = None
    coverage_factor: float = 1.0  # the one that gave the expanded uncertainty
    conformity: Conformity | None = None
    reported_figures: Method = "analytical"  # all of the above are analytical, whatever this says
    determined: bool = True  # false for a ratio whose denominator is not recognised
    # The figures of `COLUMNS` that have no field above. They read as attributes too.
    further: tuple[tuple[str, Any], ...] = ()

    if not TYPE_CHECKING:  # or the type checker would pass any misspelt attribute

        def __getattr__(self, name):
            if name != "further" and name in dict(self.further):
                return dict(self.further)[name]
            raise AttributeError(f"an output has no attribute '{name}'")

    @property
    def poisson_test(self) -> Decision | None:
        """The output's decision, unless it is ISO 11929's."""
        return self.decision if self.decision and self.decision.rule != "iso" else None

    def to_dict(self) -> dict[str, Any]:
        data = {"unit": self.unit} | _without(self, "name", "further") | dict(self.further)
        data["budget"] = [_without(row, "place") for row in self.budget]
        if self.monte_carlo:
            data["monte_carlo"] = self.monte_carlo.to_dict()
        return dict(plain(data))


class SymbolResult(Struct, frozen=True):
    name: str
    value: float | None
    uncertainty: float | None
    unit: str


class Result(Struct, frozen=True):
    project: Project
    outputs: dict[str, OutputResult]
    correlations: list[list[float | None]]
    symbols: dict[str, SymbolResult]  # by name in lower case
    blocks: dict[str, BlockReport]
    notices: tuple[Notice, ...]
    simulation_notices: tuple[Notice, ...] = ()  # those of them that Monte Carlo added

    @property
    def warnings(self) -> list[str]:
        return [notice.message for notice in self.notices]

    @property
    def status(self) -> Status:
        return status_of(self.notices)

    @property
    def details(self) -> dict[str, Any]:
        return {name: plain(report.details) for name, report in self.blocks.items()}

    def to_dict(self) -> dict[str, Any]:
        """What `charlim run --format json` prints."""
        return {
            "title": self.project.title,
            "version": __version__,
            "sample": plain_sample(self.project.sample),
            "warnings": self.warnings,
            "outputs": {name: output.to_dict() for name, output in self.outputs.items()},
            "correlations": self.correlations,
            "details": self.details,
            **plain_notices(self.notices),
            "status": self.status,
        }
