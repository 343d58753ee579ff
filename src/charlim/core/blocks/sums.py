"""Sums and weighted means of several measurements: `sum`, `weighted_mean` and `SumEval`."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from charlim import bounds
from charlim.core.blocks.base import Block, CallSite, Expand, Expansion
from charlim.core.fitting.statistics import Agreement, outside_its_parts
from charlim.core.iso11929.roles import roles_of_parts
from charlim.core.model import propagation
from charlim.core.model.computed import Combination, Computed, StateConstant
from charlim.core.model.graph import Gradient, Quantity, State
from charlim.core.results.exhibits import BlockReport, Cell, Estimate, Table
from charlim.errors import within
from charlim.language import syntax
from charlim.language.expression import Expression
from charlim.language.syntax import Node
from charlim.notices import of_blocks
from charlim.notices.record import Notice, RowNotice
from charlim.numerics import matrices
from charlim.numerics.arrays import ONE, Array, all_true, as_array, by_row, choose
from charlim.project import numbered_calls

_PASSES = 50


class Sums(Block):
    """Has no data of its own: its parts are the arguments of a call."""

    def functions(self) -> dict[str, Expand]:
        return {
            "sum": partial(_expand, False),
            "weighted_mean": partial(_expand, True),
            "SumEval": lambda call, site: self.expand(numbered_calls.of_sum(call), site),
        }

    def reports(self, state: State) -> dict[str, BlockReport]:
        return {name: _report(state, used, name) for name, used in _combinations(state)}

    def notices_of_rows(self, state: State) -> Iterator[RowNotice]:
        for name, combination in _combinations(state):
            if combination.is_mean:
                weighing = _weighing(state, combination.key)
                for row in weighing.suspect_rows():
                    rows = [row] if len(weighing.weights) > 1 or len(weighing.values) > 1 else None
                    notices = _notices(weighing.of_row(row), combination, name)
                    yield from (RowNotice(notice, rows) for notice in notices)


def _combinations(state: State) -> Iterator[tuple[str, Combination]]:
    """Those that an output uses, each with the name of its report."""
    uses = Counter[str]()
    for quantity in state.model.quantities.values():
        if isinstance(quantity, Combination) and quantity.name.lower() in state.model.outline.used:
            uses[quantity.name] += 1
            count = uses[quantity.name]
            yield quantity.name if count == 1 else f"{quantity.name} ({count})", quantity


def _expand(is_mean: bool, call: Node, site: CallSite) -> Expansion:
    if is_mean:
        with within(f"equations, line {site.place.line}", site.place):
            bounds.refuse_above(bounds.MEAN_PARTS, len(call.operands), "parts of a weighted mean")
    added: list[Quantity] = []
    parts = []
    for index, node in enumerate(call.operands):
        parts.append(node.key if node.kind == "name" else f"{site.key} part {index}")
        if node.kind != "name":
            added.append(Computed(parts[-1], syntax.to_text(node), site.place, Expression(node)))
    terms = list(map(syntax.name, parts))
    for index in range(len(parts) if is_mean else 0):
        key = f"{site.key} weight {index}"
        added.append(StateConstant(key, site.place, partial(_weight, site.key, index)))
        terms[index] = syntax.product(syntax.name(key), terms[index])
    total = Expression(syntax.total(*terms))
    name = site.symbol or call.text
    added.append(Combination(site.key, name, site.place, total, tuple(parts), is_mean))
    return Expansion(syntax.name(site.key), added)


class Weighing(NamedTuple):
    """Indexed by the row of a batch, and then by the part."""

    values: Array
    covariance: Array
    weights: Array

    @property
    def mean(self) -> Array:
        return by_row((self.weights * self.values).sum(axis=-1))

    def of_row(self, row: int) -> "Weighing":
        """What does not differ between the rows is held once."""
        return Weighing(*(part[[row if len(part) > 1 else 0]] for part in self))

    @property
    def chi_square(self) -> Array:
        """Of the parts about their mean, for each row."""
        deviations = self.values - np.reshape(self.mean, (-1, 1))
        return as_array((deviations * _solved(self.covariance, deviations)).sum(axis=-1))

    def suspect_rows(self) -> list[int]:
        """Those whose parts disagree, or whose mean is not strictly between them."""
        mean, freedom = np.atleast_1d(self.mean), self.values.shape[-1] - 1
        is_inside = (self.values.min(axis=-1) < mean) & (mean < self.values.max(axis=-1))
        return list(np.flatnonzero(Agreement.fail(self.chi_square, freedom) | ~is_inside).tolist())


def _solved(covariance: Array, vector: Array) -> Array:
    """C⁻¹v. Independent parts need no inverse, whose time grows with the cube of their number."""
    variances = np.diagonal(covariance, 0, 1, 2)
    if (variances > 0).all() and np.count_nonzero(covariance) == variances.size:
        deviations = np.sqrt(variances)
        return as_array(vector / deviations / deviations)
    return matrices.solved(covariance, vector)


def _agreement(weighing: Weighing) -> Agreement:
    return Agreement(float(weighing.chi_square[0]), weighing.values.shape[-1] - 1)


def _notices(weighing: Weighing, combination: Combination, name: str) -> Iterator[Notice]:
    """Of one measurement."""
    subject, agreement = f"the weighted mean {name}", _agreement(weighing)
    if agreement.fails:
        (finding,) = agreement.statements("parts")
        message = f"{subject}: {finding}; check them for a slip or a missing uncertainty"
        yield of_blocks.PARTS_DISAGREE(message, combination.place)
    cure = "check the correlations between them, or take a plain average"
    for finding in outside_its_parts(float(weighing.mean), weighing.values[0], "parts", cure):
        yield of_blocks.MEAN_OUTSIDE_PARTS(f"{subject}: {finding}", combination.place)


def _weight(key: str, index: int, state: State) -> Array:
    return by_row(_weighing(state, key).weights[:, index])


def _weighing(state: State, key: str) -> Weighing:
    mean = state.model.quantities[key]
    assert isinstance(mean, Combination)
    return state.remember((key, "weights"), partial(_weigh, state, mean), mean.place)


def _weigh(state: State, mean: Combination) -> Weighing:
    """g = C⁻¹1 / (1ᵀC⁻¹1), for the parts' covariance matrix C.

    A shared factor adds more variance to a larger part, which would pull the mean down (Peelle's
    puzzle). So C takes the sensitivities to shared inputs where every part equals the mean.
    """
    values = np.stack(np.broadcast_arrays(*map(np.atleast_1d, map(state.value, mean.parts))), -1)
    gradients = [state.gradient(part) for part in mean.parts]

    def weighed(gradients: Sequence[Gradient]) -> Weighing:
        covariance = propagation.covariance_matrix_of(state, gradients)
        weights = _solved(covariance, np.ones(len(gradients)))
        return Weighing(values, covariance, weights / weights.sum(axis=-1, keepdims=True))

    found = weighed(gradients)
    message = (
        f"equations, line {mean.place.line}: each part of a weighted mean needs an uncertainty"
    )
    state.require(
        by_row(np.isfinite(found.weights.sum(axis=-1)) * ONE) > 0, lambda _: message, mean.place
    )
    tolerance = 1e-11 * by_row(np.sqrt(np.diagonal(found.covariance, 0, 1, 2)).min(axis=-1))
    shared = _shared_sources(state, gradients)
    if not shared or not np.any(by_row(np.ptp(values, axis=-1)) > tolerance):
        return found
    target = by_row(values.mean(axis=-1))
    for _ in range(_PASSES):
        found = weighed(list(_gradients_at(state, mean, target, shared)))
        if all_true(~(abs(found.mean - target) > tolerance + 1e-13 * abs(target))):
            break
        target = found.mean
    return found


def _shared_sources(state: State, gradients: Sequence[Gradient]) -> set[str]:
    """Those below several parts, and those correlated with one below another part."""
    reach = (propagation.correlated_with(state.model, gradient) for gradient in gradients)
    uses = Counter(key for keys in reach for key in keys)
    return {key for key, count in uses.items() if count > 1}


def _gradients_at(
    state: State, mean: Combination, target: Array, shared: set[str]
) -> Iterator[Gradient]:
    """A part without a gross input to take it to the target keeps its sensitivities."""
    for index, part in enumerate(mean.parts):
        gradient, gross = dict(state.gradient(part)), roles_of_parts(state, mean)[index].gross
        if gross and gross.key in shared and not gross.is_measured:
            # A factor that is correlated with another part's is as good as shared.
            gross = roles_of_parts(state, mean, shared)[index].gross
        if gross:
            there = gross.inverse.solve(target, state)[1]
            is_there = np.isfinite(there.value(part))
            for key in shared & gradient.keys():
                slope = there.gradient(part)[key]
                gradient[key] = choose(is_there & np.isfinite(slope), slope, gradient[key])
        yield gradient


def _report(state: State, combination: Combination, name: str) -> BlockReport:
    weighing = _weighing(state, combination.key) if combination.is_mean else None
    parts: list[dict[str, Any]] = [
        {
            "name": state.model.quantities[part].name,
            "value": state.value(part),
            "uncertainty": state.uncertainty(part),
            "weight": weighing.weights[0, index] if weighing else 1.0,
        }
        for index, part in enumerate(combination.parts)
    ]
    rows: list[list[Cell]] = [
        [part["name"], Estimate(part["value"], part["uncertainty"]), part["weight"]]
        for part in parts
    ]
    tables = [Table("Measurements", ["symbol", "value", "weight"], rows)]
    if weighing is None:
        return BlockReport(f"Sum: {name}", {"parts": parts}, tables=tables)
    agreement = _agreement(weighing)
    return BlockReport(
        f"Weighted mean: {name}",
        {"parts": parts, **agreement.details},
        agreement.statements("parts"),
        tables,
        notices=list(_notices(weighing, combination, name)),
    )
