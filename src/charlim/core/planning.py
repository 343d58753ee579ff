"""How long must I count? Scales symbols by one factor until a detection limit is met."""

from collections.abc import Sequence

import numpy as np
from msgspec import Struct

from charlim.core.batch import FIGURES, evaluate_rows
from charlim.core.diagnostics.scaling import counts_left_behind
from charlim.core.evaluation import Evaluation, calculating
from charlim.core.iso11929.preset_counts import with_stated_counts
from charlim.core.model.graph import Columns
from charlim.errors import CharlimError, listing, suggestion
from charlim.numerics import roots
from charlim.numerics.arrays import Array, as_array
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
        with calculating():
            evaluation = Evaluation(project)
            # Scaled counts are not whole, and would no longer be recognised.
            self.project = with_stated_counts(evaluation.state)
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
        self.output, self.unit = (
            outline.outputs[self.index].name,
            evaluation.compiled.units().label(key),
        )
        self.values: dict[str, float] = {}
        for name in names:
            target = find_target(outline, name)
            value = project.symbol(target.name).value
            if (
                target.field != "value"
                or not isinstance(value, float | int)
                or not value
                or target.name.lower() not in outline.used
            ):
                raise CharlimError(f"scaling {name} changes nothing; name an input that is in use")
            self.values[target.name] = value
        if not self.values:
            raise CharlimError("name at least one symbol to scale")
        if imagined := evaluation.figures[self.index].imagined:
            with calculating():
                self.warnings += counts_left_behind(
                    imagined.gross, set(map(str.lower, self.values))
                )

    def limits(self, factors: Array) -> Array:
        """The detection limit at each factor; NaN where there is none."""
        columns = {name.lower(): value * factors for name, value in self.values.items()}
        figures = evaluate_rows(self.project, Columns(columns), len(factors)).figures
        return as_array(figures[self.index, FIGURES.index("detection_limit")])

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
