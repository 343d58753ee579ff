"""The one place that decides what carries the sample's activity: the gross input of a signal.

Limits, sums, `plan`, suggestions and notices all ask here. docs/signals.md states the rule.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Set
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from charlim import bounds
from charlim.core.iso11929.behaviour import Candidate, SeveralInputs, SingleInput, keys_of
from charlim.core.model.computed import Combination
from charlim.core.model.graph import Input, Model, Observed, Quantity, State
from charlim.core.model.rows import decided, holds
from charlim.language.units import is_time

_EQUAL = 1e-9


class CandidateClass(NamedTuple):
    """The gross input is from the first class with a member that can make the output zero."""

    admits: Callable[[Candidate], bool]
    # Asked only of those that can make the output zero, because it takes a search.
    confirms: Callable[[Candidate], bool] = lambda candidate: True
    is_last_resort: bool = False

    def has(self, candidate: Candidate) -> bool:
        return self.admits(candidate) and candidate.reaches_zero and self.confirms(candidate)


CLASSES = (
    CandidateClass(lambda c: c.raises_goal and c.is_measured, lambda c: not c.is_factor),
    CandidateClass(lambda c: c.raises_goal and c.is_uncertain, lambda c: not c.is_factor),
    # A model without a background.
    CandidateClass(lambda c: c.is_measured, lambda c: c.is_factor),
    CandidateClass(lambda c: c.is_measured, is_last_resort=True),
    CandidateClass(lambda c: True, is_last_resort=True),
)


def _in_order(candidates: Iterable[Candidate]) -> list[Candidate]:
    return sorted(candidates, key=lambda one: (one.preference, one.key))


def _by_influence(candidates: list[Candidate]) -> Iterator[Candidate]:
    """The most influential first, and equal ones in their order."""
    if len(candidates) > 1:
        candidates = _in_order(candidates)
        influences = np.array(np.broadcast_arrays(*(one.influence() for one in candidates)))
        while len(candidates) > 1:
            index = decided((influences >= (1 - _EQUAL) * influences.max(axis=0)).argmax(axis=0))
            influences = np.delete(influences, index, axis=0)
            yield candidates.pop(index)
    yield from candidates


class Roles:
    """What moves when `signal` carries the activity that the symbol `goal` measures.

    `excluded` inputs are not to be moved. Formulas on the `formula_symbols` serve an input below
    them at assumed values, as a formula on the signal does.
    """

    def __init__(
        self,
        measured: State,
        goal: str,
        signal: str,
        excluded: Set[str] = frozenset(),
        formula_symbols: Iterable[str] | None = None,
    ) -> None:
        self.measured, self.model = measured, measured.model
        self.goal, self.signal, self.excluded = goal, signal, excluded
        if formula_symbols is None:
            formula_symbols = [signal] if signal in self.model.symbol_formulas else []
        self.formula_symbols = list(formula_symbols)
        self.deciding_class: CandidateClass | None = None
        self.gross = self._choose()

    def _choose(self) -> Candidate | None:
        quantity = self.model.quantities[self.signal]
        if isinstance(quantity, Observed) and not quantity.expression:
            return None if quantity.key in self.excluded else self._named(quantity)
        for wanted in CLASSES:
            admitted = list(filter(wanted.admits, self.candidates))
            if best := next(filter(wanted.has, _by_influence(admitted)), None):
                self.deciding_class = wanted
                family = [one for one in admitted if one.family == best.family]
                return best if len(family) == 1 else next(filter(wanted.has, _in_order(family)))
        return None

    def _named(self, quantity: Observed) -> Candidate:
        """An exact input may have its uncertainty on a computed symbol above it."""
        others = [] if quantity.is_source else inputs_below(self.measured, self.goal, self.goal)
        found = _in_order(one for one in others if one.key == quantity.key)
        return found[0] if found else SingleInput(self.measured, self.goal, quantity)

    @cached_property
    def _below(self) -> list[Quantity]:
        """From the top down."""
        below = (q for q in self.model.below(self.signal) if q.key not in self.excluded)
        return sorted(below, key=lambda quantity: -self.model.ranks[quantity.key])

    @cached_property
    def combinations(self) -> "dict[str, list[Roles]]":
        """The sums and weighted means below the signal, each with the roles in its parts."""
        return {
            quantity.key: roles_of_parts(self.measured, quantity, self.excluded)
            for quantity in self._below
            if isinstance(quantity, Combination)
        }

    @cached_property
    def candidates(self) -> list[Candidate]:
        found: list[Candidate] = []
        spoken_for: set[str] = set()
        for quantity in self._below:
            if isinstance(quantity, Combination) and quantity.key not in spoken_for:
                parts = [roles.gross for roles in self.combinations[quantity.key]]
                movable = [part for part in parts if part and part.raises_goal]
                if len(movable) == len(parts):
                    found.append(SeveralInputs(self.measured, self.goal, quantity, movable))
                    if found[-1].is_measured or not self._has_measured_input(quantity):
                        spoken_for.update(q.key for q in self.model.below(quantity.key))
        return found + self._single_inputs(spoken_for)

    def _has_measured_input(self, combination: Combination) -> bool:
        """As when one count is evaluated with two efficiencies, which are all that differs."""
        inputs = inputs_below(self.measured, self.goal, combination.key)
        return any(one.is_measured for one in inputs)

    def _single_inputs(self, spoken_for: Set[str]) -> list[Candidate]:
        formulas = {q.key: key for key in self.formula_symbols for q in self.model.below(key)}
        plain = [
            one
            for one in inputs_below(self.measured, self.goal, self.signal)
            if one.key not in self.excluded and one.key not in spoken_for
        ]
        if not formulas:
            return list(plain)
        # A signal's formula makes what is below it measured, if nothing there is already.
        is_any_measured = any(one.is_measured for one in plain)
        found: list[Candidate] = []
        for one in plain:
            formula = formulas.get(one.family, "")
            served = SingleInput(self.measured, self.goal, one.quantity, formula, one.owner)
            served.is_measured = one.is_measured or (bool(formula) and not is_any_measured)
            served.is_uncertain = one.is_uncertain
            found.append(served)
        return found

    def rivals(self) -> Iterator[Candidate]:
        """Those that could be the gross input as well as the one that was chosen."""
        gross, deciding = self.gross, self.deciding_class
        if gross is None or deciding is None:
            return
        own = keys_of(gross)
        others = [
            other
            for other in self.candidates
            if other is not gross and own.isdisjoint((other.family, other.key))
            if deciding.admits(other) or (other.raises_goal and other.is_measured)
        ]
        if len(others) > bounds.RIVALS:  # each takes a search through the whole model
            others = list(islice(_by_influence(others), bounds.RIVALS))
        for other in others:
            if (
                deciding.admits(other) and _is_close(other, gross) and deciding.has(other)
            ) or _is_other_net_quantity(other, gross):
                yield other


def _is_close(rival: Candidate, gross: Candidate) -> bool:
    """Whether it has at least half the influence.

    A single count is small beside a standard uncertainty, so unlike ones are compared both ways.
    """
    kinds = {one.is_count for one in (*rival.inputs, *gross.inputs)}
    return any(
        holds(rival.influence(in_counts) >= (0.5 - _EQUAL) * gross.influence(in_counts))
        for in_counts in ((True,) if len(kinds) == 1 else (True, False))
    ) or (kinds == {True} and _loses_by_counting_time(rival, gross))


def _loses_by_counting_time(rival: Candidate, gross: Candidate) -> bool:
    """A short count of a blank's background can outweigh the sample's own gross count.

    An interferer's background loses by its small weight: by a factor of 8, and also as a rate.
    """
    if not holds(rival.term() >= gross.term() / 2):
        return False
    if holds(rival.influence() > gross.influence() / 8):
        return True
    state = gross.measured
    per_rate = [abs(one.slope_in(state)) for one in (rival, gross)]
    for time in inputs_below(state, gross.goal, gross.goal):
        value = state.value(time.key)
        if not time.is_measured and holds(value > 1):
            longer = state.with_values({time.key: 2 * value})
            for index, count in enumerate((rival, gross)):
                halves = np.isclose(2 * count.slope_in(longer), count.slope_in(state), atol=0)
                per_rate[index] = per_rate[index] * np.where(halves, value, 1.0)
    return holds(per_rate[0] >= per_rate[1] / 2)


def _is_other_net_quantity(rival: Candidate, gross: Candidate) -> bool:
    """In a product of two net counts, nothing tells which one belongs to the sample."""
    if not (rival.raises_goal and rival.is_measured and rival.reaches_zero):
        return False
    is_plain_factor = rival.is_factor and gross.is_measured and not gross.is_factor
    return not is_plain_factor and not holds(rival.has_effect_at_zero(gross.key))


def inputs_below(measured: State, goal: str, symbol: str) -> list[SingleInput]:
    """An exact input below a computed symbol with its own uncertainty can stand for that symbol."""
    model = measured.model
    below = (q for q in model.below(symbol) if q.key not in model.outline.dates)
    observed = [q for q in below if isinstance(q, Observed)]
    stand_ins = [
        SingleInput(measured, goal, quantity, owner=owner.key)
        for owner in observed
        if owner.expression
        for quantity in model.below(owner.key)
        if isinstance(quantity, Input)
        and quantity is not owner
        and quantity.key not in model.outline.dates
    ]
    taken = {one.key for one in stand_ins}
    return stand_ins + [SingleInput(measured, goal, q) for q in observed if q.key not in taken]


def _formulas_on_one_input(model: Model, keys: Iterable[str]) -> Iterator[str]:
    """Such as u(Rg) = sqrt(Rg / t), where the gross counts are all that is uncertain below."""
    for key in filter(model.symbol_formulas.__contains__, keys):
        if key not in model.inputs and sum(q.is_source for q in model.below(key, True)) == 1:
            yield key


def roles_of_parts(
    state: State, combination: Combination, excluded: Set[str] = frozenset()
) -> list[Roles]:
    """Each part has its own gross input, among the inputs that lie below no other part."""
    measured, model = state.measured, state.model

    def find() -> list[Roles]:
        below = [[q.key for q in model.below(part)] for part in combination.parts]
        uses = Counter(key for keys in below for key in keys)
        taken = {key for key, count in uses.items() if count > 1} | excluded
        found = []
        for part, keys in zip(combination.parts, below, strict=True):
            own = sorted(set(keys) - taken, key=lambda key: -model.ranks[key])
            formulas = _formulas_on_one_input(model, own)
            found.append(Roles(measured, part, part, taken, formulas))
        return found

    return measured.remember((combination, frozenset(excluded)), find, combination.place)


def _is_counted(one: SingleInput) -> bool:
    quantity = one.quantity
    return one.is_count or (isinstance(quantity, Input) and quantity.distribution.is_other_counting)


def backgrounds(gross: Candidate) -> list[SingleInput]:
    """The other counts that have an effect where the gross input makes the output zero."""
    own = {one.family for one in gross.inputs}
    others = inputs_below(gross.measured, gross.goal, gross.goal)
    found = [
        one
        for one in others
        if one.family not in own and _is_counted(one) and holds(gross.has_effect_at_zero(one.key))
    ]
    best: dict[str, SingleInput] = {}
    for one in sorted(found, key=lambda one: (one.preference, one.key)):
        best.setdefault(one.family, one)
    return list(best.values())


def exact_backgrounds(gross: Candidate) -> Iterator[Input]:
    """Exact inputs that lower the output in proportion to their value, where it is zero.

    Times, and what the project marks as constant, are no backgrounds.
    """
    goal, outline = gross.goal, gross.measured.model.outline
    for exact in inputs_below(gross.measured, goal, goal):
        key = exact.key
        if exact.is_uncertain or key == gross.key or not isinstance(exact.quantity, Input):
            continue
        if outline.entry(key).constant or is_time(outline.unit(key)):
            continue
        state = gross.state_at_zero
        slope, step = exact.slope_in(state), abs(state.value(key)) + 1
        if holds(gross.has_effect_at_zero(key) & (slope < 0)):
            change = exact.moved(state, state.value(key) + step).value(goal)
            if holds(abs(change - slope * step) <= 1e-6 * abs(change)):
                yield exact.quantity
