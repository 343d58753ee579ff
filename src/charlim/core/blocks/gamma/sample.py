"""The spectrum of a sample, whose listed nuclides' activities are symbols."""

from collections.abc import Callable, Iterator, Sequence, Set
from contextlib import suppress
from functools import cached_property, partial
from typing import NamedTuple
from weakref import ref

import numpy as np

from charlim.core.blocks.gamma import exhibits
from charlim.core.blocks.gamma.activities import PARTS, PASSES, Problem, Solution
from charlim.core.blocks.gamma.draws import drawing_steps
from charlim.core.blocks.gamma.efficiency import EfficiencyCurve
from charlim.core.blocks.gamma.line_rates import CurveInputs
from charlim.core.blocks.gamma.notices import about_activities, about_omissions, about_spectra
from charlim.core.blocks.gamma.observation import DrawnPeaks, mean_of_trials
from charlim.core.blocks.gamma.spectrum_block import SpectrumBlock, side_by_side
from charlim.core.fitting.iteration import inseparable
from charlim.core.fitting.statistics import chi_square_test
from charlim.core.model.block_symbols import GroupMember, Unfolded
from charlim.core.model.graph import Gradient, Quantity, State
from charlim.core.model.rows import holds
from charlim.core.model.steps import Step
from charlim.core.results.exhibits import BlockReport
from charlim.errors import CharlimError, listing, suggestion
from charlim.numerics.arrays import Array, Condition, Indices, by_row
from charlim.project.blocks.efficiencies import Efficiency

# An input that gives less of an activity's uncertainty changes that by under 1e-9. It is left
# out of the propagation and of the budget, which would otherwise list every weak line.
_NEGLIGIBLE = 3e-5
_KEPT_SOLUTIONS = 20


class Solutions(NamedTuple):
    """One for each different row of a batch; `of_rows` says which belongs to each row."""

    different: list[Solution]
    of_rows: Indices

    def gathered(self, figure: Callable[[Solution], Array]) -> Array:
        """With a last axis for the rows."""
        return np.stack([figure(one) for one in self.different], axis=-1)[..., self.of_rows]


class SampleSpectrum(SpectrumBlock):
    @cached_property
    def efficiency(self) -> EfficiencyCurve:
        name, place = self.record.efficiency, self.option("efficiency")
        names = [one.name for one in self.context.records if isinstance(one, Efficiency)]
        curve = self.context.block(name) if name.lower() in map(str.lower, names) else None
        if isinstance(curve, EfficiencyCurve):
            return curve
        if name:
            raise self.refusal(
                f"there is no efficiency curve {name}{suggestion(name, names)}", place
            )
        raise self.refusal("the efficiency is missing; name an efficiency curve", place)

    @property
    def energy_range(self) -> tuple[float, float]:
        return self.efficiency.energy_range

    @property
    def curve_inputs(self) -> CurveInputs:
        return self.efficiency.inputs

    def quantities(self) -> Iterator[Quantity]:
        names, keys = self.record.defines(), list[str]()
        yield from self.input_quantities()
        with suppress(CharlimError):  # it is raised again once an activity is needed
            keys = self.line_rates.keys
            self.width = len(self.analysis.peaks.rates)

        def covariance(part: str, state: State) -> Array:
            return by_row(self.solutions(state).gathered(lambda s: s.propagated(s.parts[part])))

        parts = [self.errors_from(part, len(names), partial(covariance, part)) for part in PARTS]
        for index, name in enumerate(names):
            errors = [part[index] for part in parts]
            yield from errors
            yield Activity(self, index, name, errors, keys)

    def solutions(self, state: State) -> Solutions:
        return state.remember(self, lambda: self._solve(state), self.place)

    def _solve(self, state: State) -> Solutions:
        # Most imagined measurements differ from the real one in the assumed activities alone.
        base = state.measured if state.set_values is state.measured.set_values else state
        inputs = base.remember((self, "inputs"), lambda: self.inputs_in(base), self.place)
        observed = state.columns.observed.get(self.name)
        assumed = state.block_values.get(self.name, observed)
        if observed is not None and assumed is not None:  # an audit's trials share one solution
            inputs, assumed = mean_of_trials(inputs.T)[None], mean_of_trials(assumed)[:, None]
        table = inputs if assumed is None else side_by_side(inputs, assumed.T)
        first, of_rows = _different_rows(table)
        found: list[Solution] = []
        for index in first:
            own, activities = np.split(table[index], [inputs.shape[1]])
            make = partial(self.problem, own, self.efficiency.scatter)
            problem = base.remember((self, own.tobytes()), make)
            if assumed is None:
                found.append(self._fitted(problem, state.is_checked, of_rows == len(found)))
            else:
                found.append(problem.assumed(activities))
        if state is not state.measured:
            self._make_room(state)
        return Solutions(found, of_rows)

    def _make_room(self, newest: State) -> None:
        """Each output keeps some imagined states, and a solution of 500 peaks takes 20 MB."""
        holders: list[ref[State]] = newest.measured.remember((self, "holders"), list)
        living = [*filter(None, (holder() for holder in holders)), newest]
        for state in living[:-_KEPT_SOLUTIONS]:
            state.forget(self, (self, "steps"))
        holders[:] = map(ref, living[-_KEPT_SOLUTIONS:])

    def _fitted(self, problem: Problem, is_checked: bool, rows: Condition) -> Solution:
        solution = problem.fitted()
        if is_checked:
            try:
                self._check(problem, solution)
            except CharlimError:
                holds(rows)  # in a batch, the other rows go on without these
                raise
        return solution or Solution(problem, problem.peaks.measured, problem.matrix[0] * np.nan)

    def _check(self, problem: Problem, solution: Solution | None) -> None:
        self.require_activity_left(problem)
        scatter = np.sqrt(problem.peaks.measured.covariance.diagonal())
        columns = problem.matrix.T / abs(problem.matrix).max(axis=0)[:, None] / scatter
        alike = np.flatnonzero(inseparable(columns[..., None]))
        if len(alike):
            names = listing(self.analysis.entries[index].nuclide.name for index in alike)
            raise self.refusal(
                f"the peaks cannot tell {names} apart; remove one, pick other lines, or list"
                " progeny that has lines of its own",
                self.entry_cell(int(alike[-1])),
            )
        if solution is None:
            raise self.refusal(
                f"the activities do not converge in {PASSES} passes, as the peaks contradict each"
                " other; check the nuclides, the calibration and the efficiency",
                self.entry_cell(0),
            )

    def observation(self) -> DrawnPeaks:
        return DrawnPeaks(self, lambda measured: self.solutions(measured).different[0])

    def steps(self, state: State) -> list[Step]:
        solution = self.solutions(state).different[0]
        return state.remember((self, "steps"), lambda: drawing_steps(self.path, solution))

    def report(self, state: State) -> BlockReport:
        solution = self.solutions(state).different[0]
        peaks = solution.problem.peaks
        test = chi_square_test(solution.chi_square, len(peaks.rates) - len(solution.activities))
        efficiencies = self.efficiency.efficiencies(state, peaks.layout.key_peaks)
        details = exhibits.common_details(self, solution.line_rates) | test.details
        details["nuclides"] = exhibits.nuclide_details(self, solution, solution.uncertainties)
        details["peaks"] = exhibits.peak_details(peaks, efficiencies)
        for own, more in zip(details["peaks"], exhibits.unfolded(self, solution), strict=True):
            own.update(more)
        notices = [
            *about_spectra(
                self,
                solution,
                solution.line_rates,
                partial(self.efficiency.known_efficiencies, state),
            ),
            *about_activities(self, solution, test),
            *about_omissions(self),
        ]
        return BlockReport(
            f"Gamma spectrum: {self.name}",
            details,
            [test.statement],
            [exhibits.nuclide_table(details), exhibits.peak_table(details)],
            exhibits.plots(self),
            notices,
        )


def _different_rows(table: Array) -> tuple[Sequence[int], Indices]:
    """The first of each kind of row, and each row's kind. Rounding errors make no difference."""
    if len(table) == 1:
        return [0], np.zeros(1, dtype=np.intp)
    mantissas, exponents = np.frexp(table)
    rounded = np.nan_to_num(np.ldexp(mantissas.round(13), exponents), nan=np.inf)
    _, first, kinds = np.unique(rounded, axis=0, return_index=True, return_inverse=True)
    return first.tolist(), kinds.ravel()


class Activity(Unfolded):
    def __init__(
        self,
        block: SampleSpectrum,
        index: int,
        name: str,
        errors: Sequence[GroupMember],
        inputs: Sequence[str],
    ) -> None:
        super().__init__(name, block, errors, tuple(inputs))
        self.block, self.index, self.amplitudes = block, index, len(block.record.nuclides)

    def all_fitted(self, state: State) -> Array:
        if self.block.name in state.columns.observed:
            return state.columns.observed[self.block.name]
        return self.block.solutions(state).gathered(lambda solution: solution.activities)

    def slopes(self, state: State, by: Set[str]) -> Gradient:
        solutions = self.block.solutions(state)
        slopes = solutions.gathered(lambda solution: solution.slopes(self.index))
        spreads = solutions.gathered(lambda solution: solution.problem.input_uncertainties)
        least = _NEGLIGIBLE * solutions.gathered(lambda one: one.uncertainties[self.index])
        matters = (abs(slopes) * spreads > least).any(axis=1)
        keys, values = self.block.line_rates.keys, by_row(slopes)
        own = {keys[at]: values[at] for at in np.flatnonzero(matters).tolist() if keys[at] in by}
        return own | super().slopes(state, by)

    def joint_steps(self, state: State) -> list[Step]:
        return self.block.steps(state)
