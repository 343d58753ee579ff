"""How long must I count? Scales symbols by one factor until a detection limit is met."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from msgspec import Struct

from charlim.core.batch import FIGURES, evaluate_rows
from charlim.core.evaluation import Evaluation, calculating
from charlim.core.iso11929.behaviour import Candidate, SingleInput
from charlim.core.iso11929.imagined import ImaginedMeasurements
from charlim.core.iso11929.roles import backgrounds
from charlim.core.model.graph import Columns, State
from charlim.errors import CharlimError, listing, suggestion
from charlim.language.units import is_time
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


def _may_be_time(state: State, key: str) -> bool:
    """By its unit; without one, if it is exact and whole, as a counting time usually is."""
    if unit := state.model.outline.unit(key):
        return is_time(unit)
    value = float(state.value(key))
    return not state.model.quantities[key].is_source and value > 1 and value.is_integer()


def _belongs_to(gross: Candidate, time: str, background: SingleInput) -> bool:
    """Found from how the output's zero moves, in gross counts, when the time is doubled.

    For the background's own time the zero halves. For a time that both counts share it stays,
    although a gross count is then worth half as much.
    """
    first = gross.inputs[0]

    def weights(state: State) -> tuple[Array, Array]:
        """What a gross count is worth in the output, and a background count in gross counts."""
        there = SingleInput(state, gross.goal, first.quantity, first.formula, first.owner)
        worth = there.slope_in(state) * (there.single_count if there.is_count else 1.0)
        return worth, background.slope_in(state) / worth

    before = gross.state_at_zero
    (worth, zero), (new_worth, new_zero) = map(
        weights, (before, before.with_values({time: 2 * before.value(time)}))
    )
    return bool(new_zero / zero < 0.6 or (new_zero / zero < 1.1 and new_worth / worth < 0.6))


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
        self.output, self.unit = (
            outline.outputs[self.index].name,
            evaluation.compiled.units().label(key),
        )
        self.values: dict[str, float] = {}
        for name in names:
            target = find_target(outline, name)
            value = project.symbol(target.name).value
            if target.field != "value" or not value or target.name.lower() not in outline.used:
                raise CharlimError(f"scaling {name} changes nothing; name an input that is in use")
            self.values[target.name] = value
        if not self.values:
            raise CharlimError("name at least one symbol to scale")
        if imagined := evaluation.figures[self.index].imagined:
            with calculating():
                self.warnings += self._counts_left_behind(imagined)

    def _counts_left_behind(self, imagined: ImaginedMeasurements) -> Iterator[str]:
        """A longer time with the same background counts is a lower rate, which is rarely meant."""
        outline, scaled = imagined.measured.model.outline, set(map(str.lower, self.values))
        counts = [one for one in backgrounds(imagined.gross) if one.key not in scaled]
        for time in filter(partial(_may_be_time, imagined.measured), sorted(scaled)):
            for count in filter(partial(_belongs_to, imagined.gross, time), counts):
                yield (
                    f"{count.name} is not scaled with {outline.name(time)}, so its rate changes;"
                    " if that is its counting time, scale both"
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
