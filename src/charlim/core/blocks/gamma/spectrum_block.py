"""What the spectrum of a sample and that of a standard have in common."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from functools import cached_property

import numpy as np

from charlim.core.blocks.base import Block, Context
from charlim.core.blocks.gamma.activities import Problem, Tolerances
from charlim.core.blocks.gamma.analysis import Analysis, analyse
from charlim.core.blocks.gamma.line_rates import CurveInputs, LineRates
from charlim.core.blocks.gamma.lines import listed
from charlim.core.model import propagation
from charlim.core.model.computed import Computed
from charlim.core.model.graph import Quantity, State
from charlim.core.model.nuclear_data import KnownInput
from charlim.core.model.rows import holds
from charlim.errors import CharlimError, Place
from charlim.language import dates, syntax
from charlim.language.parser import parse_formula
from charlim.language.values import filed_spread
from charlim.numerics.arrays import Array
from charlim.project.blocks.gamma import GammaSpectrum, KeyLine, ListedNuclide
from charlim.project.spectrum import start_of


def relative_uncertainty(block: Block, field: str) -> float:
    """An option that is a fraction or a percentage."""
    stated = filed_spread(getattr(block.record, field) or 0.0)
    if stated is None:
        raise block.refusal(f"{field} must be a number or a percentage", block.option(field))
    fraction = stated.standard / (100 if stated.is_percentage else 1)
    if fraction >= 1:
        cause = f"{field} is {100 * fraction:g} %; type the % too, if {fraction:g} % is meant"
        raise block.refusal(cause, block.option(field))
    return fraction


class SpectrumBlock(Block):
    record: GammaSpectrum

    def __init__(self, record: GammaSpectrum, context: Context) -> None:
        super().__init__(record.kind, record.name)
        self.record, self.context = record, context
        for row, entry in listed(record):
            # At once, or a slip here would show as a symbol without a value.
            with self.refusing(self.cell("nuclides", row, "nuclide"), row):
                context.nuclear_data.nuclide(entry.nuclide)
        # The quantities of each stated correction, by row and stated line. The last is its value.
        self._corrections = {
            (row, line): self._correction(row, entry, line)
            for row, entry in listed(record)
            for line in entry.lines
            if line.correction != 1 or line.u_correction
        }

    @property
    def energy_range(self) -> tuple[float, float]:
        """Where a key line may lie."""
        raise NotImplementedError

    @property
    def curve_inputs(self) -> CurveInputs | None:
        return None

    def _correction(self, row: int, entry: ListedNuclide, line: KeyLine) -> list[Quantity]:
        name = f"{self.name}: correction of {entry.nuclide} at {line.energy:g} keV"
        place, spread = self.cell("nuclides", row, "lines"), filed_spread(line.u_correction or 0.0)
        if spread is None:
            cause = "u_correction must be a number or a percentage"
            raise self.row_refusal(cause, "nuclides", row, "lines")
        uncertainty = spread.standard / (100 if spread.is_percentage else 1)
        if not isinstance(line.correction, str):
            uncertainty *= abs(line.correction) if spread.is_percentage else 1
            return [KnownInput(name, line.correction, uncertainty, place)]
        self.context.formula(line.correction, name, place)  # names any error
        error = KnownInput(name, float(spread.is_percentage), uncertainty, place)
        combine = syntax.product if spread.is_percentage else syntax.total
        tree = combine(parse_formula(line.correction), syntax.name(error.key))
        formula = self.context.formula(tree, name, place, (error.key,))
        return [error, Computed(f"{error.key} in all", name, place, formula.expression)]

    def input_quantities(self) -> Iterator[Quantity]:
        for quantities in self._corrections.values():
            yield from quantities
        with suppress(CharlimError):  # it is raised again once an activity is needed
            yield from self.line_rates.inputs

    @cached_property
    def analysis(self) -> Analysis:
        return analyse(self.record, self.context.nuclear_data.own, self.energy_range)

    @property
    def start(self) -> datetime | None:
        return start_of(self.record, self.context.settings.time_zone)

    @property
    def reference_date(self) -> datetime | None:
        return self.record.reference_date or self.start

    @property
    def delay(self) -> float:
        """From the reference date to the start of the count, in seconds."""
        start, reference = self.start, self.record.reference_date
        if reference is None:
            return 0.0
        if start is None:
            cause = f"{self.record.file} gives no start, which reference_date needs; state start"
            raise self.refusal(cause, self.option("start"))
        zone = self.context.settings.time_zone
        with self.refusing(self.option("reference_date")):
            dates.require_one_kind([("the start", start), ("reference_date", reference)], zone)
            origin = dates.instant(reference, zone)
        with self.refusing(self.option("start")):
            return dates.instant(start, zone) - origin

    @cached_property
    def line_rates(self) -> LineRates:
        entries, peaks = self.analysis
        lines, count = peaks.layout.lines, peaks.sample
        corrections = {
            index: found[-1].key
            for index, line in enumerate(lines)
            if line.picked
            and (found := self._corrections.get((entries[line.entry].row, line.picked)))
        }
        times = self.delay, count.real_time or count.live_time
        data = self.context.nuclear_data
        return LineRates(entries, lines, data, corrections, self.curve_inputs, *times)

    def entry_cell(self, index: int, field: str = "nuclide") -> Place:
        return self.cell("nuclides", self.analysis.entries[index].row, field)

    def inputs_in(self, state: State) -> Array:
        """q and then U_q of the shared inputs, flattened, for each row of a batch."""
        keys = self.line_rates.keys
        values = state.ensure(keys)
        for (row, _), quantities in self._corrections.items():
            if not holds(state.value(quantities[-1].key) > 0) and state.is_checked:
                raise self.row_refusal("a correction must be above 0", "nuclides", row, "lines")
        q = np.array(np.broadcast_arrays(*(values[key] for key in keys))).reshape(len(keys), -1).T
        covariance = propagation.covariance_matrix(state, self.line_rates.shared_keys)
        return side_by_side(q, covariance.reshape(len(covariance), -1))

    def problem(self, inputs: Array, scatter: float) -> Problem:
        """For one row of `inputs_in`."""
        size, shared = len(self.line_rates.keys), len(self.line_rates.shared_keys)
        position, fwhm = (relative_uncertainty(self, key) for key in ("u_position", "u_fwhm"))
        covariance = inputs[size:].reshape(shared, shared)
        tolerances = Tolerances(position, fwhm, scatter)
        return Problem(self.analysis.peaks, self.line_rates, tolerances, inputs[:size], covariance)

    def require_activity_left(self, problem: Problem) -> None:
        factors = self.line_rates.decay_factors(problem.q)
        for index in np.flatnonzero(~((factors > 1e-100) & (factors < 1e100))).tolist()[:1]:
            follows = self.analysis.entries[index].follows
            raise self.refusal(
                f"the reference date is too many half-lives of {follows.name} from the count;"
                " check the date, or name the parent that feeds it in decays_as",
                self.entry_cell(index, "decays_as"),
            )


def side_by_side(*tables: Array) -> Array:
    """Tables with a row for each row of a batch, or with one row for all."""
    rows = max(map(len, tables))
    return np.hstack([np.broadcast_to(table, (rows, table.shape[1])) for table in tables])
