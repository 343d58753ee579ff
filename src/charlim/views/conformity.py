"""Conformity with tolerance limits, in words and tables."""

import math
from typing import NamedTuple

from charlim.core.gum.conformity import onto_limits
from charlim.core.results.exhibits import Cell, Table
from charlim.core.results.result import OUTCOME_WORDS, Conformity, MonteCarlo, OutputResult
from charlim.errors import listing
from charlim.numerics.arrays import scalar
from charlim.project.editing.cells import cell_text
from charlim.project.records import ACCEPTANCES
from charlim.views.rounding import ABSENT, faithful, percent, significant
from charlim.views.text import Numeric

_SIDES = ("lower", "upper")
# If none of n trials breaks a limit, the probability of that is below 3/n (at 95 % confidence).
_RULE_OF_THREE = 3


class ConformityStatement(NamedTuple):
    """The part of a `Statement` that is about the tolerance limits."""

    output: OutputResult
    judged: Conformity

    @classmethod
    def of(cls, output: OutputResult) -> "ConformityStatement | None":
        return cls(output, output.conformity) if output.conformity else None

    @property
    def _simulated(self) -> MonteCarlo | None:
        """The simulation, if this is its verdict."""
        return self.output.monte_carlo if self.output.reported_figures == "monte_carlo" else None

    @property
    def _is_two_sided(self) -> bool:
        return None not in self.judged.limits

    @property
    def risk_of_a_limit(self) -> float:
        return self.judged.risk / 2 if self._is_two_sided else self.judged.risk

    @property
    def probability(self) -> str:
        """Only an exact result is certain, and no rounding crosses what the risk demands."""
        probability, risk = self.judged.probability, self.risk_of_a_limit
        if probability is None:
            return ABSENT
        if not self.output.uncertainty:
            return percent(probability)
        power = min(-3, math.floor(math.log10(risk)) - 1)
        if simulated := self._simulated:
            resolution = _RULE_OF_THREE / (simulated.trials * simulated.runs)
            power = max(power, min(math.ceil(math.log10(resolution)), -2))
        edge, places = 10.0**power, -power - 2
        if probability < edge:
            return f"< {100 * edge:.{places}f} %"
        if probability > 1 - edge:
            return f"> {100 * (1 - edge):.{places}f} %"
        marks = [round(100 * p, 12) for a in (0.0, risk, self.judged.risk) for p in (a, 1 - a)]
        return f"{faithful(100 * probability, marks, 3 if probability >= 0.1 else 2)} %"

    @property
    def verdict(self) -> str:
        return (self.judged.verdict or "no verdict").replace("_", " ")

    @property
    def outcome(self) -> str:
        return OUTCOME_WORDS[self.judged.outcome]

    @property
    def limits(self) -> str:
        lower, upper = map(cell_text, self.judged.limits)
        words = f"at least {lower}" if lower else f"at most {upper}"
        return (
            f"{f'{lower} to {upper}' if self._is_two_sided else words} {self.output.unit}".strip()
        )

    @property
    def rule(self) -> str:
        acceptance, scope = self.judged.acceptance, " a limit" if self._is_two_sided else ""
        meaning = ACCEPTANCES[acceptance].meaning
        return f"{acceptance} acceptance ({meaning}), risk {percent(self.risk_of_a_limit)}{scope}"

    @property
    def requirement(self) -> str:
        return f"{self.limits}; {self.rule}"

    @property
    def cell(self) -> str:
        """For a column headed `conforms`."""
        if self.judged.conforms is None:
            return self.verdict
        return f"{'yes' if self.judged.conforms else 'no'}: {self.verdict}, {self.probability}"

    @property
    def brief(self) -> str:
        if self.judged.verdict is None:
            return self.outcome
        return f"{self.outcome}: {self.verdict}, {self.probability}"

    @property
    def in_passing(self) -> str:
        """For the method that is not reported. A share of trials proves no certainty."""
        share = f"probability {self.probability}"
        if self._simulated and (trials := self._simulated.conformity):
            share += f" +- {significant(100 * (trials.error or 0.0), 1)} %"
            if trials.probability == 0:
                share = "no trial is within the limits"
            elif trials.probability == 1:
                share = "all trials are within the limits"
        return f"{self.outcome.lower()} ({self.verdict}); {share}"

    @property
    def deciding_value(self) -> str:
        """The primary result, with the digits that tell it from the limits."""
        value = float(onto_limits(scalar(self.output.value), self.judged.limits))
        return faithful(value, (*self.judged.limits, *self.judged.acceptance_limits), 4)

    @property
    def sentences(self) -> str:
        if not self.output.determined:
            return f"{self.outcome}: the result is not determined."
        value = f"{self.deciding_value} {self.output.unit}".strip()
        limits = f"from {self.limits}" if self._is_two_sided else self.limits
        return (
            f"{self.outcome} ({self.verdict}): measured {value}; the true value is {limits}"
            f" with a probability of {self.probability}. Rule: {self.rule}."
        )

    @property
    def acceptance_limits(self) -> list[str]:
        """Each stays on its side of the result, also as `deciding_value` rounds that."""
        marks = (self.output.value, float(self.deciding_value))
        return [
            "" if at is None else cell_text(at) if at == limit else faithful(at, marks, 4)
            for limit, at in zip(self.judged.limits, self.judged.acceptance_limits, strict=True)
        ]

    @property
    def acceptance_parts(self) -> list[Table | str]:
        """The acceptance limits for a report. Monte Carlo's verdict rests on none."""
        if self._simulated or not self.output.determined:
            return []
        output, judged = self.output, self.judged
        sides = zip(_SIDES, judged.limits, self.acceptance_limits, judged.guard_bands, strict=True)
        rows: list[list[Cell]] = [
            [side, *map(Numeric, (cell_text(limit), at or "does not exist", significant(band)))]
            for side, limit, at, band in sides
            if limit is not None
        ]
        headings = [output.unit, "tolerance limit", "acceptance limit", "guard band"]
        table = Table(f"Acceptance limits of {output.name}", headings, rows)
        if judged.acceptance == "simple":
            return [table]
        note = "A guard band is positive inwards."
        if output.decision_threshold is None and judged.moved:
            note += (
                f" Another sample is taken to differ in {listing(judged.moved)}; a signal chooses."
            )
        elif output.decision_threshold is None:
            note += (
                " The uncertainty was taken as measured, because no input stands for the sample."
            )
        return [table, note]
