"""Every column of a table of results, stated once.

CSV, JSON, workbooks and the Python API are loops over `COLUMNS`. To add a figure, compute it as an
attribute of `OutputFigures`, and add its column at the end here: programs count on the positions.
"""

from collections.abc import Callable, Iterable
from typing import Any, Literal, NamedTuple

from charlim.core.results.result import OUTCOMES, VERDICTS
from charlim.project.records import Project


class Contents(NamedTuple):
    """What a table is about, which decides the columns that a CSV file or a workbook has."""

    is_simulated: bool = False
    has_rule: bool = False  # an output is decided by a Poisson test
    has_limits: bool = False  # an output has a tolerance limit
    has_own_spectra: bool = False  # each row brings a gamma spectrum

    @classmethod
    def of(cls, projects: Iterable[Project], is_simulated: bool) -> "Contents":
        outputs = [output for project in projects for output in project.outputs]
        return cls(
            is_simulated,
            has_rule=any(output.rule != "iso" for output in outputs),
            has_limits=any(output.has_tolerance_limits for output in outputs),
        )


Presence = Callable[[Contents], bool]
# Where a column's cells come from:
#   figure      computed for all samples at once, as an attribute of `OutputFigures`
#   stated      an attribute of the project's `Output`
#   simulation  an attribute of the sample's `MonteCarlo`
#   sample      what `ResultTable` knows of the sample, such as its status
Source = Literal["figure", "stated", "simulation", "sample"]
# A figure is held as a float. A flag is then 1 or 0, and a word its index among the words.
Kind = type[float] | type[int] | type[bool] | type[str] | tuple[str, ...]


class Column(NamedTuple):
    key: str  # its heading
    label: str  # its name in a sentence
    kind: Kind
    source: Source
    attribute: str  # in its source; dots lead further in, and a number picks from a pair
    path: str  # in an output's JSON, written in the same way; empty if it has no place there
    is_present: Presence


def follow(record: Any, path: str) -> Any:
    """What a path such as `coverage.0` leads to; None if a step on the way is None."""
    for step in path.split("."):
        if record is None:
            break
        record = record[int(step)] if step.isdigit() else getattr(record, step)
    return record


def _always(contents: Contents) -> bool:
    return True


def _only_in_json(contents: Contents) -> bool:
    return False


def _with_rule(contents: Contents) -> bool:
    return contents.has_rule


def _with_limits(contents: Contents) -> bool:
    return contents.has_limits


def _after_simulation(contents: Contents) -> bool:
    return contents.is_simulated


def _with_simulated_limits(contents: Contents) -> bool:
    return contents.is_simulated and contents.has_limits


def _figure(
    key: str,
    label: str,
    attribute: str = "",
    path: str = "",
    kind: Kind = float,
    when: Presence = _always,
) -> Column:
    return Column(key, label, kind, "figure", attribute or key, path or key, when)


def _stated(attribute: str, label: str, path: str, kind: Kind = float) -> Column:
    return Column(attribute, label, kind, "stated", attribute, path, _only_in_json)


def _of_sample(key: str, label: str, path: str = "", when: Presence = _always) -> Column:
    return Column(key, label, str, "sample", key, path, when)


def _simulated(*columns: Column, when: Presence = _after_simulation) -> list[Column]:
    """The same figures by Monte Carlo."""
    return [
        Column(f"mc_{column.key}", column.label, column.kind, "simulation", column.path, "", when)
        for column in columns
    ]


def _of_decision(key: str, label: str, kind: Kind, when: Presence = _only_in_json) -> Column:
    return _figure(key, label, f"decided.{key}", f"decision.{key}", kind, when)


def _of_conformity(key: str, label: str, kind: Kind, when: Presence = _with_limits) -> Column:
    path = f"conformity.{key.removeprefix('conformity_')}"
    return _figure(key, label, f"judged.{key}", path, kind, when)


_MAIN = (
    _figure("value", "value"),
    _figure("uncertainty", "uncertainty"),
    _figure("best_estimate", "best estimate", "estimates.best_estimate"),
    _figure("best_uncertainty", "its uncertainty", "estimates.best_uncertainty"),
    _figure("lower", "interval, lower", "estimates.coverage.0", "coverage.0"),
    _figure("upper", "interval, upper", "estimates.coverage.1", "coverage.1"),
    _figure("decision_threshold", "decision threshold"),
    _figure("detection_limit", "detection limit"),
)
_SIMULATION_SETTINGS = (_figure(key, key, kind=int) for key in ("trials", "runs", "seed"))
_VERDICTS = (
    _figure("detected", "effect recognised", kind=bool),
    _figure("suitable", "procedure suitable", kind=bool),
)
_CONFORMITY = (
    _of_conformity("conformity_probability", "probability of conformity", float),
    _of_conformity("verdict", "verdict", VERDICTS),
    _of_conformity("conforms", "conforms", bool),
)

COLUMNS: tuple[Column, ...] = (
    _of_sample("output", "output"),
    _of_sample("unit", "unit", path="unit"),
    *_MAIN,
    *_VERDICTS,
    _of_sample("error", "error"),
    *_simulated(*_MAIN, *_SIMULATION_SETTINGS),
    _figure("expanded_uncertainty", "expanded uncertainty"),
    _figure("coverage_factor", "coverage factor"),
    _figure("shortest_lower", "shortest, lower", "estimates.shortest.0", "shortest.0"),
    _figure("shortest_upper", "shortest, upper", "estimates.shortest.1", "shortest.1"),
    _figure("effective_dof", "degrees of freedom", "freedom.effective", when=_only_in_json),
    _figure("degrees_of_freedom", "those used", "freedom.of_intervals", when=_only_in_json),
    _figure("student_factor", "Student's factor", when=_only_in_json),
    _stated("signal", "signal", "signal", str),
    _stated("guideline", "guideline value", "guideline"),
    _stated("rule", "decision rule", "decision.rule", str),
    _of_decision("p_value", "p-value", float, when=_with_rule),
    _of_decision("gross_counts", "gross counts", int),
    _of_decision("background_counts", "background counts", float),
    _of_decision("critical_counts", "critical counts", int),
    _of_decision("guaranteed", "α is never exceeded", bool),
    _stated("lower_limit", "lower limit", "conformity.limits.0"),
    _stated("upper_limit", "upper limit", "conformity.limits.1"),
    _stated("accepted_risk", "risk", "conformity.risk"),
    _stated("acceptance_rule", "acceptance", "conformity.acceptance", str),
    *_CONFORMITY,
    _of_conformity("outcome", "outcome", OUTCOMES, when=_only_in_json),
    # A batch of spectra has had its warnings in this place since release 1.1.
    _of_sample("warnings", "warnings", when=lambda contents: contents.has_own_spectra),
    *_simulated(*_CONFORMITY, when=_with_simulated_limits),
    _of_sample("warnings", "warnings", when=lambda contents: not contents.has_own_spectra),
    _of_sample("status", "status"),
    *_simulated(*_VERDICTS),
    _of_sample("reported_figures", "figures reported", "reported_figures", _after_simulation),
    _figure("determined", "determined", kind=bool, when=_only_in_json),
)

BY_KEY = {column.key: column for column in COLUMNS}
# The order in which a table holds its figures.
FIGURES = tuple(column.key for column in COLUMNS if column.source == "figure")
# Those of release 1.0. A carried column with such a heading gives way; newer ones give way to it.
FIRST_HEADINGS = frozenset(list(BY_KEY)[: list(BY_KEY).index("expanded_uncertainty")])


def columns_for(contents: Contents) -> list[Column]:
    """Those of a CSV file or a workbook, in their order."""
    return [column for column in COLUMNS if column.is_present(contents)]
