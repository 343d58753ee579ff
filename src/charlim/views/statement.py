"""What is reported for one output: which figures, how they are rounded and worded, its verdicts.

Screens, reports and templates show a `Statement`, and decide none of this themselves.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from msgspec.structs import replace

from charlim.core.diagnostics import comparison
from charlim.core.results.reported import as_reported, by_monte_carlo
from charlim.core.results.result import OutputResult, Result
from charlim.notices import of_models, of_results
from charlim.notices.record import Notice, concerning, open_doubts
from charlim.project.settings import Settings
from charlim.views import decisions
from charlim.views.conformity import ConformityStatement
from charlim.views.rounding import (
    beside,
    concise,
    general,
    percent,
    plus_minus,
    plus_minus_parts,
    significant,
    span,
)

_LARGEST_RATIO = 10

# What a result is reported as.
Kind = Literal[
    "value",
    "below_threshold",
    "below_detection_limit",
    "nothing_counted",
    "not_recognised",
    "not_determined",
]


class Verdict(NamedTuple):
    subject: str  # `Effect` or `Procedure`
    words: str  # such as `not recognised`
    is_true: bool
    reason: str

    def __str__(self) -> str:
        return f"{self.subject} {self.words}"


def factor_text(factor: float, settings: Settings) -> str:
    return significant(factor) if settings.uses_student else general(factor)


def shared_factor(factors: Iterable[float], settings: Settings) -> str:
    """The k for a column's heading. Nothing if Student's factor differs from row to row."""
    if not isinstance(settings.coverage_factor, str):
        return general(settings.coverage_factor)
    texts = {factor_text(factor, settings) for factor in set(factors) if math.isfinite(factor)}
    return texts.pop() if len(texts) == 1 else ""


def factor_column(factors: Iterable[float], settings: Settings) -> tuple[str, bool]:
    """What the results' heading says of k, and whether each row must state its own."""
    if settings.notation != "plus_minus":
        return "", False
    shared = shared_factor(factors, settings)
    return (f" (k = {shared})", False) if shared else ("", True)


class Statement:
    """`figures` are those that are reported, and `output` has the analytical ones."""

    def __init__(self, output: OutputResult, settings: Settings, notices: Sequence[Notice] = ()):
        self.output, self.settings = output, settings
        self.name, self.unit = output.name, output.unit
        self.figures = as_reported(output, settings)
        self.notices = concerning(notices, output.name)
        self.conformity = ConformityStatement.of(self.figures)

    @classmethod
    def by_monte_carlo(cls, output: OutputResult, settings: Settings) -> "Statement | None":
        """What would be reported if Monte Carlo were chosen; None if it was not run."""
        if not output.monte_carlo:
            return None
        return cls(by_monte_carlo(output, output.monte_carlo, settings), settings)

    @property
    def is_by_monte_carlo(self) -> bool:
        return self.figures.reported_figures == "monte_carlo"

    @property
    def doubts(self) -> list[Notice]:
        return open_doubts(self.notices)

    @property
    def kind(self) -> Kind:
        figures = self.figures
        if not figures.determined:
            return "not_determined"
        if figures.detected is not False:
            return "value"
        if self.settings.not_recognised == "below_detection_limit" and figures.detection_limit:
            return "below_detection_limit"
        threshold = figures.decision_threshold or 0.0
        if figures.value > threshold:
            test = figures.poisson_test
            return "not_recognised" if test and test.gross_counts else "nothing_counted"
        # "< 0" would claim a negative result.
        return "below_threshold" if threshold > 0 else "not_recognised"

    @property
    def bound(self) -> str:
        """The number after `<`; empty unless the result is reported as below a limit."""
        limits = {
            "below_threshold": self.figures.decision_threshold,
            "below_detection_limit": self.figures.detection_limit,
        }
        return significant(limits[self.kind]) if self.kind in limits else ""

    @property
    def factor(self) -> str:
        """The coverage factor k."""
        return factor_text(self.figures.coverage_factor, self.settings)

    def with_unit(self, text: str) -> str:
        return text if self.unit in ("", "1") else f"{text} {self.unit}"

    def _number(self, value: float, uncertainty: float) -> str:
        if self.settings.notation == "plus_minus":
            return plus_minus(value, self.figures.coverage_factor * uncertainty)
        return concise(value, uncertainty)

    def _quantity(self, value: float, uncertainty: float) -> str:
        number = self._number(value, uncertainty)
        return self.with_unit(number) + (f" (k = {self.factor})" if "±" in number else "")

    @property
    def measured_number(self) -> str:
        """The primary result in the chosen notation, recognised or not, without unit and k."""
        return self._number(self.figures.value, self.figures.uncertainty)

    @property
    def measured(self) -> str:
        """The primary result with its unit, whether it is recognised or not."""
        return self._quantity(self.figures.value, self.figures.uncertainty)

    @property
    def result_number(self) -> str:
        """What is reported, for a column that stands beside the unit and the limits."""
        if self.kind == "value":
            return self.measured_number
        return f"< {self.bound}" if self.bound else self._in_words

    @property
    def _in_words(self) -> str:
        return "not recognised" if self.figures.determined else "not determined"

    @property
    def result(self) -> str:
        """What is reported, without the output's name."""
        kind, result = self.kind, self.with_unit(self.result_number)
        if kind == "value":
            return self.measured
        if kind == "not_determined":
            return self._in_words
        if kind == "below_detection_limit":
            return f"{result} (detection limit)"
        wants_limit = self.settings.not_recognised == "below_detection_limit"
        lack = "; no detection limit" if wants_limit else ""
        if kind == "below_threshold":
            return f"{result} (decision threshold{lack})"
        if kind == "nothing_counted":
            return f"not recognised (nothing was counted{lack})"
        threshold = self._limit(self.figures.decision_threshold)
        return f"not recognised (decision threshold {threshold}{lack})"

    @property
    def headline(self) -> str:
        link = " = " if self.kind == "value" else " " if self.bound else ": "
        return self.name + link + self.result

    @property
    def relative_uncertainty(self) -> str:
        """Of U beside a result with ±. Nothing for a bound, an exact result or one near zero."""
        value, uncertainty = self.figures.value, self.figures.uncertainty
        if self.kind != "value" or not 0 < uncertainty < _LARGEST_RATIO * abs(value):
            return ""
        if self.settings.notation == "plus_minus":
            uncertainty = self.figures.expanded_uncertainty
        return f"{significant(100 * uncertainty / abs(value), 2)} %"

    def _limit(self, value: float | None) -> str:
        return "does not exist" if value is None else self.with_unit(significant(value))

    @property
    def limit_numbers(self) -> tuple[str, str]:
        """The threshold and the detection limit for two columns; empty without a signal."""
        if not self.figures.signal:
            return "", ""
        threshold, limit = self.figures.decision_threshold, self.figures.detection_limit
        return (
            "none" if threshold is None else significant(threshold),
            "none" if limit is None else significant(limit),
        )

    @property
    def limit_rows(self) -> list[tuple[str, str]]:
        if not self.figures.signal:
            return []
        return [
            ("Decision threshold", self._limit(self.figures.decision_threshold)),
            ("Detection limit", self._limit(self.figures.detection_limit)),
        ]

    @property
    def value_and_expanded_uncertainty(self) -> tuple[str, str]:
        """Rounded to the same place, whatever the notation. An exact result has no second."""
        parts = plus_minus_parts(self.figures.value, self.figures.expanded_uncertainty)
        if parts is None:
            return general(self.figures.value, 10), ""
        value, uncertainty, exponent = parts
        return value + exponent, uncertainty + exponent

    @property
    def interval_ends(self) -> tuple[str, str]:
        """Of the probabilistically symmetric coverage interval; empty for an exact result."""
        if not self.figures.coverage or not self.value_and_expanded_uncertainty[1]:
            return "", ""
        lower, upper = self.figures.coverage
        return beside(lower, self._interval_scale), beside(upper, self._interval_scale)

    @property
    def _interval_scale(self) -> float:
        """The uncertainty whose digits the ends of the intervals keep."""
        scale = self.figures.best_uncertainty or self.figures.uncertainty
        if self.is_by_monte_carlo and (ends := self.figures.coverage):
            return min(scale, (ends[1] - ends[0]) / 2)  # a heavy tail inflates u
        return scale

    @property
    def estimate_rows(self) -> list[tuple[str, str]]:
        figures, settings = self.figures, self.settings
        probability = percent(1 - settings.gamma)
        rows = [("Measured", self.measured)] if self.kind != "value" else []
        if not figures.determined:
            return rows
        intervals = {"interval": figures.coverage}
        if figures.best_estimate is not None:
            best = self._quantity(figures.best_estimate, figures.best_uncertainty or 0.0)
            rows.append(("Best estimate", best))
            intervals["shortest"] = figures.shortest
        for label, ends in intervals.items():
            rows.append(
                (f"{probability} {label}", self.with_unit(span(ends, self._interval_scale)))
            )
        if settings.notation == "concise" and settings.coverage_factor != 1:
            expanded = plus_minus(figures.value, figures.expanded_uncertainty, "+-")
            rows.append((f"Expanded, k = {self.factor}", self.with_unit(expanded)))
        if figures.degrees_of_freedom:
            kind = " (effective)" if settings.uses_student else ""
            rows.append(("Degrees of freedom", general(figures.degrees_of_freedom, 3) + kind))
        return rows

    @property
    def verdicts(self) -> list[Verdict]:
        """On the effect and on the procedure, as far as there are any."""
        return [verdict for verdict in (self._on_effect(), self._on_procedure()) if verdict]

    def _on_effect(self) -> Verdict | None:
        figures, detected = self.figures, self.figures.detected
        if detected is None:
            return None
        if figures.poisson_test:
            reason = decisions.in_counts(figures.poisson_test)
        elif detected:
            reason = "the result exceeds the decision threshold"
        elif figures.value > (figures.decision_threshold or 0.0):
            reason = "nothing was counted"
        else:
            reason = "the result does not exceed the decision threshold"
        return Verdict("Effect", "recognised" if detected else "not recognised", detected, reason)

    def _on_procedure(self) -> Verdict | None:
        suitable = self.figures.suitable
        if suitable is None:
            return None
        guideline = f"the guideline value {self.with_unit(general(self.figures.guideline))}"
        reason = f"the detection limit {'meets' if suitable else 'exceeds'} {guideline}"
        if self.figures.detection_limit is None:
            reason = f"there is no detection limit to meet {guideline}"
        return Verdict("Procedure", "suitable" if suitable else "not suitable", suitable, reason)

    @property
    def rule_name(self) -> str:
        """Of the Poisson test; empty where ISO 11929 decides."""
        test = self.figures.poisson_test
        return decisions.rule_name(test) if test else ""

    @property
    def rule(self) -> str:
        """What a reader must know of a Poisson test; empty where ISO 11929 decides."""
        test = self.figures.poisson_test
        return decisions.about_test(test, self.settings) if test else ""

    @property
    def has_few_counts(self) -> bool:
        """So few that ISO 11929's rule gives more false positives than it states."""
        return any(notice.code == of_models.FEW_COUNTS.name for notice in self.notices)

    @property
    def has_approximate_risk(self) -> bool:
        """The counts are so few that a wrong verdict on conformity is likelier than stated."""
        return any(notice.code == of_models.APPROXIMATE_RISK.name for notice in self.notices)

    @property
    def overruled(self) -> list[str]:
        """The figures that should give way to Monte Carlo's, while the project has not chosen."""
        # To accept that the verdicts differ is to choose the analytical one.
        accepted = {notice.code for notice in self.notices if notice.reason}
        if (
            not self.output.determined
            or self.settings.reported_figures
            or of_results.VERDICTS_DIFFER.name in accepted
        ):
            return []
        return comparison.overruled_figures(self.output)

    @property
    def other_conformity(self) -> str:
        """After Monte Carlo: the verdict of the method that is not reported."""
        if not (simulated := self.by_monte_carlo(self.output, self.settings)):
            return ""
        analytical = ConformityStatement.of(replace(self.output, reported_figures="analytical"))
        found = simulated.conformity
        if not analytical or not found or not found.judged.verdict:
            return ""
        differs = analytical.judged.verdict != found.judged.verdict
        if self.is_by_monte_carlo:
            remark = " That is not Monte Carlo's verdict." if differs else ""
            return f"Analytically: {analytical.in_passing}.{remark}"
        remark = " That is not the analytical verdict." if differs else ""
        return f"By Monte Carlo: {found.in_passing}.{remark}"


def statements_of(result: Result) -> list[Statement]:
    settings = result.project.settings
    return [Statement(output, settings, result.notices) for output in result.outputs.values()]


def is_by_monte_carlo(result: Result) -> bool:
    return any(output.reported_figures == "monte_carlo" for output in result.outputs.values())


def uses_student(result: Result) -> bool:
    """Whether the reported k is Student's, which it never is for Monte Carlo's u."""
    return result.project.settings.uses_student and not is_by_monte_carlo(result)
