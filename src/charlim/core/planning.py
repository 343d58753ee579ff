"""How long must I count? Scales symbols by one factor until a detection limit is met."""

from collections.abc import Sequence

import numpy as np
from msgspec import Struct

from charlim.core import roots
from charlim.core.batch import FIGURES, evaluate_rows
from charlim.core.evaluation import Evaluation, calculating
from charlim.errors import CharlimError, listing, suggestion
from charlim.language.functions import Array
from charlim.language.syntax import walk
from charlim.project.assignments import find_target
from charlim.project.records import Project

_DECADES = 12
_STEPS_A_DECADE = 8


class Plan(Struct, frozen=True):
    output: str
    unit: str
    factor: float
    values: dict[str, float]
    detection_limit: float


class Planner:
    """Nothing else changes, so counts that belong to a scaled time must be scaled with it."""

    def __init__(self, project: Project, names: Sequence[str], output: str = "") -> None:
        self.project = project
        with calculating():
            evaluation = Evaluation(project)
            self.warnings = evaluation.result().warnings
        outline = evaluation.model.outline
        candidates = [one.name.lower() for one in outline.outputs if one.signal]
        if not candidates:
            raise CharlimError("no output has a signal, so there is no detection limit to plan for")
        key = output.lower() or candidates[0]
        if key not in candidates:
            hint = suggestion(output, map(outline.name, candidates))
            raise CharlimError(f"{output} is not an output with a signal{hint}")
        self.index = [one.name.lower() for one in outline.outputs].index(key)
        self.output, self.unit = outline.outputs[self.index].name, evaluation.model.units.label(key)
        self.values: dict[str, float] = {}
        for name in names:
            target = find_target(outline, name)
            value = project.symbol(target.name).value
            if target.field != "value" or not value or target.name.lower() not in outline.used:
                raise CharlimError(f"scaling {name} changes nothing; name an input that is in use")
            self.values[target.name] = value
        if not self.values:
            raise CharlimError("name at least one symbol to scale")
        self.warnings += self._counts_left_behind(evaluation, key)

    def _counts_left_behind(self, evaluation: Evaluation, goal: str) -> list[str]:
        """In n / t, a longer time with the same counts is a lower rate, which is rarely meant."""
        model, scaled = evaluation.model, {name.lower() for name in self.values}
        signal = model.carrier(evaluation.outputs[self.index].signal.lower())
        found = []
        for equation in (model.outline.equations.get(q.key) for q in model.below(goal)):
            for node in walk(equation.expression) if equation else ():
                if node.kind == "product" and node.text == "*/" and node.operands[1].key in scaled:
                    counts = model.inputs.get(node.operands[0].key)
                    if (
                        counts
                        and counts.follows_value
                        and counts is not signal
                        and counts.key not in scaled
                    ):
                        time = node.operands[1].text
                        found.append(
                            f"{counts.name} is not scaled with {time}, so its rate changes; scale"
                            " both to keep it"
                        )
        return found

    def limits(self, factors: Array) -> Array:
        """The detection limit at each factor; NaN where there is none."""
        columns = {name.lower(): value * factors for name, value in self.values.items()}
        figures = evaluate_rows(self.project, columns, {}, len(factors)).figures
        return figures[self.index, FIGURES.index("detection_limit")]

    def plan(self, target: float) -> Plan:
        """The factor nearest to 1 that gives this detection limit."""
        if not 0 < target < np.inf:
            raise CharlimError("the detection limit to reach must be a number above 0")
        factors = np.logspace(-_DECADES, _DECADES, 2 * _DECADES * _STEPS_A_DECADE + 1)
        limits = self.limits(factors)

        def surplus(limit: Array) -> Array:
            return np.nan_to_num(target / limit) - 1  # no limit counts as an infinite one

        with calculating():
            gaps = surplus(limits)
            crossings = np.flatnonzero((gaps[:-1] < 0) != (gaps[1:] < 0))
            for i in sorted(crossings, key=lambda i: abs(i + 0.5 - _DECADES * _STEPS_A_DECADE)):
                factor = roots.refine(
                    lambda factor: surplus(self.limits(np.array([factor]))[0]),
                    factors[i], gaps[i], factors[i + 1], gaps[i + 1], 1e-11,
                )  # fmt: skip
                limit = float(self.limits(np.array([factor]))[0])
                if abs(limit / target - 1) < 1e-6:
                    values = {name: float(value * factor) for name, value in self.values.items()}
                    return Plan(self.output, self.unit, float(factor), values, limit)
        raise self._out_of_reach(target, limits)

    def _out_of_reach(self, target: float, limits: Array) -> CharlimError:
        names = listing(self.values)
        if not np.isfinite(limits).any():
            return CharlimError(f"{self.output} has no detection limit, whatever scales {names}")
        lowest, highest = np.nanmin(limits), np.nanmax(limits)
        word, reachable = ("lowest", lowest) if target < lowest else ("highest", highest)
        return CharlimError(
            f"a detection limit of {target:g} is out of reach by scaling {names}:"
            f" the {word} possible is {reachable:.4g} {self.unit}".rstrip()
        )
