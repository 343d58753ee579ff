"""How long must I count? Scales symbols by one factor until a detection limit is met."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from charlim.core.batch import FIGURES, evaluate_rows
from charlim.core.diagnostics.scaling import LeftBehind, counts_left_behind
from charlim.core.evaluation import Evaluation, calculating
from charlim.core.iso11929.preset_counts import with_stated_counts
from charlim.core.model.graph import Columns
from charlim.core.results.result import plain
from charlim.errors import CharlimError, listing, suggestion
from charlim.notices.acceptance import settled
from charlim.notices.record import Notice, plain_notices, status_of
from charlim.numerics import roots
from charlim.numerics.arrays import Array, Mask, as_array
from charlim.project.editing.assignments import find_target
from charlim.project.records import Project

_DECADES = 12
_STEPS_A_DECADE = 8
# Each closer look at a limit with steps takes this many factors, until they are this close.
_FACTORS_A_LOOK = 65
_RESOLUTION = 1e-9
# How far a plan stays from a step, so that its printed values are still on the good side.
_CLEARANCE = 1e-4


class Plan(Struct, frozen=True):
    output: str
    unit: str
    factor: float
    values: dict[str, float]
    detection_limit: float
    notices: tuple[Notice, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """What `charlim plan --format json` prints."""
        figures = plain(replace(self, notices=()))
        return {**figures, **plain_notices(self.notices), "status": status_of(self.notices)}


def _crossings(factors: Array, is_met: Mask) -> list[int]:
    """The places after which `is_met` changes, those nearest to a factor of 1 first."""
    places = np.flatnonzero(is_met[:-1] != is_met[1:])
    distances = np.round(abs(np.log(factors[places] * factors[places + 1])), 12)
    return [int(i) for i in places[np.argsort(distances, kind="stable")]]


class Planner:
    """Nothing else changes, so counts that belong to a scaled time must be scaled with it."""

    def __init__(self, project: Project, names: Sequence[str], output: str = "") -> None:
        with calculating():
            evaluation = Evaluation(project)
            # Scaled counts are not whole, and would no longer be recognised.
            self.project = with_stated_counts(evaluation.state)
            notices = list(evaluation.result().notices)
        outline = evaluation.model.outline
        candidates = [one.name.lower() for one in outline.outputs if one.signal]
        if not candidates:
            raise CharlimError("no output has a signal, so there is no detection limit to plan for")
        key = output.lower() or candidates[0]
        if key not in candidates:
            hint = suggestion(output, map(outline.name, candidates))
            raise CharlimError(f"{output} is not an output with a signal{hint}")
        self.index = [one.name.lower() for one in outline.outputs].index(key)
        self.has_steps = outline.outputs[self.index].rule != "iso"
        self.output = outline.outputs[self.index].name
        self.unit = evaluation.compiled.units().label(key)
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
        self._left_behind: list[LeftBehind] = []
        if imagined := evaluation.figures[self.index].imagined:
            with calculating():
                scaled = set(map(str.lower, self.values))
                self._left_behind = counts_left_behind(imagined, scaled, self.output)
        notices += [left.doubt for left in self._left_behind]
        self.notices = settled(notices, project.reasons, project.own_sample_id)

    @property
    def warnings(self) -> list[str]:
        """The texts of all its notices."""
        return [notice.message for notice in self.notices]

    def limits(self, factors: Array) -> Array:
        """The detection limit at each factor; NaN where there is none."""
        columns = {name.lower(): value * factors for name, value in self.values.items()}
        figures = evaluate_rows(self.project, Columns(columns), len(factors)).figures
        return as_array(figures[self.index, FIGURES.index("detection_limit")])

    def plan(self, target: float) -> Plan:
        """The factor nearest to 1 that gives this detection limit, or steps past it."""
        if not 0 < target < np.inf:
            raise CharlimError("the detection limit to reach must be a number above 0")
        other = self._with_counts_scaled(target)
        try:
            found = self._plan(target)
        except CharlimError as error:
            raise CharlimError(f"{error.message}; {other}" if other else error.message) from None
        messages = {left.doubt.message for left in self._left_behind if left.name}
        notices = (
            replace(notice, message=f"{notice.message}: {other}")
            if notice.message in messages
            else notice
            for notice in self.notices
        )
        return replace(found, notices=tuple(notices))

    def _with_counts_scaled(self, target: float) -> str:
        """Words the plan in which no count is left behind; empty if this is that plan."""
        names = [*self.values, *(left.name for left in self._left_behind if left.name)]
        if len(names) == len(self.values):
            return ""
        try:
            values = Planner(self.project, names, self.output)._plan(target).values
        except CharlimError as error:
            return f"with the counts scaled too, {error.message}"
        planned = listing(f"{name} = {values[name]:.6g}" for name in self.values)
        return f"scaling {','.join(names)} gives {planned}"

    def _plan(self, target: float) -> Plan:
        factors = np.logspace(-_DECADES, _DECADES, 2 * _DECADES * _STEPS_A_DECADE + 1)
        limits = self.limits(factors)
        if self.has_steps:
            factors, limits = self._with_a_look_at_the_lowest(factors, limits, target)
        search = self._passing if self.has_steps else self._hitting
        with calculating():
            factor = search(factors, limits, target)
        if factor is None:
            raise self._out_of_reach(target, limits)
        values = {name: float(value * factor) for name, value in self.values.items()}
        return Plan(self.output, self.unit, factor, values, self._limit(factor))

    def _limit(self, factor: float | Array) -> float:
        return float(self.limits(np.array([factor]))[0])

    def _hitting(self, factors: Array, limits: Array, target: float) -> float | None:
        def surplus(limit: Array) -> Array:
            return np.nan_to_num(target / limit) - 1  # no limit counts as an infinite one

        gaps = surplus(limits)
        for i in _crossings(factors, gaps >= 0):
            factor = roots.refine(
                lambda factor: surplus(self.limits(np.array([factor]))[0]),
                factors[i], gaps[i], factors[i + 1], gaps[i + 1], 1e-11,
            )  # fmt: skip
            if abs(self._limit(factor) / target - 1) < 1e-6:
                return float(factor)
        return None

    def _with_a_look_at_the_lowest(
        self, factors: Array, limits: Array, target: float
    ) -> tuple[Array, Array]:
        """Just before a step, the limit may be well below that at the factors tried so far."""
        if not np.isfinite(limits).any() or (limits <= target).any():
            return factors, limits
        lowest = int(np.nanargmin(limits))
        first, last = max(lowest - 2, 0), min(lowest + 2, len(factors) - 1)
        closer = np.geomspace(factors[first], factors[last], 4 * _FACTORS_A_LOOK)
        return (
            np.concatenate([factors[:first], closer, factors[last + 1 :]]),
            np.concatenate([limits[:first], self.limits(closer), limits[last + 1 :]]),
        )

    def _passing(self, factors: Array, limits: Array, target: float) -> float | None:
        """For a limit like a saw's edge, which may pass the target often and never equal it."""
        if not (crossings := _crossings(factors, limits <= target)):
            return None
        i = crossings[0]
        # Larger factors meet the target, or smaller ones do; a tooth's back is not an answer.
        side = int(limits[i + 1] <= target)
        # A tooth between those tried may have reached the target earlier.
        ends = factors[max(i - 2, 0)], factors[min(i + 3, len(factors) - 1)]
        closer = np.union1d(np.geomspace(*ends, 5 * _FACTORS_A_LOOK), factors[i : i + 2])
        met = factors[i + side]
        while closer[-1] / closer[0] - 1 > _RESOLUTION:
            is_met = self.limits(closer) <= target
            found = [j for j in _crossings(closer, is_met) if is_met[j + side]]
            if not found:  # the limit's own rounding
                break
            met = closer[found[0] + side]
            closer = np.geomspace(closer[found[0]], closer[found[0] + 1], _FACTORS_A_LOOK)
        clear = met * (1 + _CLEARANCE if side else 1 - _CLEARANCE)
        is_step = self._limit(met) < target * (1 - 1e-6)
        return float(clear if is_step and self._limit(clear) <= target else met)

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
