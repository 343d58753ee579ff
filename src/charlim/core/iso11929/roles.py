"""The one place that decides what carries the sample's activity: the gross input of a signal.

Limits, sums, `plan`, suggestions and notices all ask here. docs/signals.md states the rule.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Set
from functools import cached_property
from itertools import islice
from typing import NamedTuple, TypeVar

import numpy as np

from charlim import bounds
from charlim.core.iso11929.addition import AddedInputs, Paths, addition_of
from charlim.core.iso11929.behaviour import Candidate, SeveralInputs, SingleInput, keys_of
from charlim.core.model.computed import Combination
from charlim.core.model.graph import Input, Model, Observed, Quantity, State
from charlim.core.model.rows import decided, holds
from charlim.language.units import is_time
from charlim.numerics.arrays import ZERO

C = TypeVar("C", bound=Candidate)
_EQUAL = 1e-9


class CandidateClass(NamedTuple):
    """The gross input is from the first class with a member that can make the output zero."""

    admits: Callable[[Candidate], bool]
    # Asked only of those that can make the output zero, because it takes a search.
    confirms: Callable[[Candidate], bool] = lambda candidate: True
    is_last_resort: bool = False

    def has(self, candidate: Candidate) -> bool:
        return self.admits(candidate) and candidate.reaches_zero and self.confirms(candidate)


_MEASURED = CandidateClass(lambda c: c.raises_goal and c.is_measured, lambda c: not c.is_factor)
# A reading with a stated law of uncertainty, as a dosimeter's.
_WITH_OWN_LAW = CandidateClass(
    lambda c: c.raises_goal and isinstance(c, SingleInput) and c.has_own_law,
    lambda c: not c.is_factor,
)
_UNCERTAIN = CandidateClass(lambda c: c.raises_goal and c.is_uncertain, lambda c: not c.is_factor)
CLASSES = (
    _MEASURED,
    _WITH_OWN_LAW,
    _UNCERTAIN,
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
    them at assumed values, as a formula on the signal does. With `may_add`, measurements that are
    added with + may be moved together.
    """

    def __init__(
        self,
        measured: State,
        goal: str,
        signal: str,
        excluded: Set[str] = frozenset(),
        formula_symbols: Iterable[str] | None = None,
        may_add: bool = False,
    ) -> None:
        self.measured, self.model = measured, measured.model
        self.goal, self.signal, self.excluded = goal, signal, excluded
        self.may_add = may_add
        if formula_symbols is None:
            formula_symbols = [signal] if signal in self.model.symbol_formulas else []
        self.formula_symbols = list(formula_symbols)
        self.deciding_class: CandidateClass | None = None
        self.gross = self._choose()

    def _choose(self) -> Candidate | None:
        quantity = self.model.quantities[self.signal]
        if isinstance(quantity, Observed) and not quantity.expression:
            return None if quantity.key in self.excluded else self._named(quantity)
        addition = self.addition
        if addition and (addition.is_the_signal or addition.joins_net_measurements):
            self.deciding_class = _MEASURED
            return addition
        for wanted in CLASSES:
            admitted = list(filter(wanted.admits, self.candidates))
            if best := next(filter(wanted.has, _by_influence(admitted)), None):
                self.deciding_class = wanted
                family = [one for one in admitted if one.family == best.family]
                return best if len(family) == 1 else next(filter(wanted.has, _in_order(family)))
            if addition:  # no count can make the goal zero alone
                self.deciding_class = wanted
                return addition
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
            quantity.key: signals_of_parts(self.measured, quantity, self.excluded)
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

    @cached_property
    def paths(self) -> Paths:
        inputs = (single for candidate in self.candidates for single in candidate.inputs)
        return Paths(self.model, self.signal, inputs)

    @cached_property
    def addition(self) -> AddedInputs | None:
        """The measured inputs that are added below the signal, if they can make the goal zero."""
        if not self.may_add or len(self.candidates) < 2:
            return None
        # A formula on the signal describes the total, and so cannot serve one of several counts.
        own = [_without_formula(candidate) for candidate in self.candidates]
        rising = _one_of_each_family(
            list(filter(_MEASURED.admits, own)) or filter(_WITH_OWN_LAW.admits, own)
        )
        found = addition_of(self.paths, rising) if len(rising) > 1 else None
        return found if found and found.reaches_zero else None

    def rivals(self) -> Iterator[Candidate]:
        """Those that could have been chosen in place of the gross input."""
        gross, deciding = self.gross, self.deciding_class
        if gross is None or deciding is None or deciding.is_last_resort:
            return
        own = keys_of(gross)
        if isinstance(gross, AddedInputs) and not gross.is_evident:
            own = set()
        others = [
            other
            for other in self.candidates
            if other is not gross and own.isdisjoint(keys_of(other))
            if deciding.admits(other) or (other.raises_goal and other.is_uncertain)
        ]
        if self.addition and self.addition is not gross and not self.addition.has_correction:
            yield self.addition
        others = [other for other in others if self._is_like(other, gross)]
        if len(others) > bounds.RIVALS:  # each takes a search through the whole model
            others = list(islice(_by_influence(others), bounds.RIVALS))
        yield from _one_of_each_family(
            other for other in others if other.reaches_zero and self._can_replace(other, gross)
        )

    def _is_like(self, other: Candidate, gross: Candidate) -> bool:
        """What is not measured is no rival of a count, unless that count is a subtracted one."""
        if other.is_measured or not gross.is_measured:
            return True
        return not self.paths.is_added(gross) and self.paths.is_added(other)

    def _can_replace(self, other: Candidate, gross: Candidate) -> bool:
        if other.is_factor:
            return other.is_measured and (gross.is_factor or not gross.is_measured)
        if _is_calibration_of(other, gross):
            return False
        if self.paths.is_added(other) or not self.paths.is_added(gross):
            return True
        # What is subtracted in the calibration, as a tracer's background is, carries no activity.
        changed = other.moved(self.measured, 2 * other.position(self.measured) + 1)
        source = gross.inputs[0].key
        before, after = (s.sensitivities(self.goal)[source] for s in (self.measured, changed))
        return holds(np.isclose(before, after, rtol=1e-9, atol=0))


def _is_calibration_of(other: Candidate, gross: Candidate) -> bool:
    """Whether it only multiplies the gross input, as k does in (M - M0) * k - H0.

    Of two plain factors of one product, either may be the reading.
    """

    def is_reading(candidate: Candidate) -> bool:
        return candidate.is_measured or _WITH_OWN_LAW.admits(candidate)

    def multiplies(factor: Candidate, term: Candidate) -> bool:
        return holds(term.slope_in(factor.moved(factor.measured, ZERO)) == 0)

    if is_reading(other) or not isinstance(other, SingleInput) or not multiplies(other, gross):
        return False
    return is_reading(gross) or not multiplies(gross, other)


def _without_formula(candidate: Candidate) -> Candidate:
    if isinstance(candidate, SingleInput) and candidate.formula:
        return SingleInput(
            candidate.measured, candidate.goal, candidate.quantity, "", candidate.owner
        )
    return candidate


def _one_of_each_family(candidates: Iterable[C]) -> list[C]:
    """Several exact inputs below one uncertain symbol are only ways to move that symbol."""
    best: dict[str, C] = {}
    for candidate in sorted(candidates, key=lambda one: (one.preference, one.key)):
        best.setdefault(candidate.family, candidate)
    return list(best.values())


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
    state: State, combination: Combination, excluded: Set[str] = frozenset(), may_add: bool = False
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
            found.append(Roles(measured, part, part, taken, formulas, may_add))
        return found

    return measured.remember((combination, frozenset(excluded), may_add), find, combination.place)


def signals_of_parts(measured: State, combination: Combination, excluded: Set[str]) -> list[Roles]:
    """The roles in the parts for a threshold and a limit, where parts may share counts.

    A part that is an output has its own signal. A part without a measured input of its own takes
    one that lies below another part too. Both hold only if no input is then moved twice.
    """
    model, separate = measured.model, roles_of_parts(measured, combination, excluded, True)
    signals = {output.name.lower(): output.signal.lower() for output in model.outline.outputs}

    def with_shared_inputs(own: Roles) -> Roles:
        signal = signals.get(own.goal, "")
        is_below = any(quantity.key == signal for quantity in model.below(own.goal))
        if not is_below and own.gross and _MEASURED.admits(own.gross):
            return own
        other = Roles(measured, own.goal, signal if is_below else own.goal, excluded, may_add=True)
        if other.gross is None or not other.gross.raises_goal:
            return own
        if is_below:
            # The part's own roles know of formulas for u on the rates inside it.
            is_same = own.gross and keys_of(own.gross) == keys_of(other.gross)
            has_formula = is_same and own.formula_symbols and not other.formula_symbols
            return own if has_formula else other
        return other if other.gross.is_measured else own

    shared = list(map(with_shared_inputs, separate))
    moved = [key for roles in shared if roles.gross for key in keys_of(roles.gross)]
    return shared if len(moved) == len(set(moved)) else separate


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
    return _one_of_each_family(found)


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
