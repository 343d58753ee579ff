"""Turns a project into a frozen model, once. Nothing changes the model afterwards."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from functools import partial
from types import MappingProxyType
from typing import NamedTuple

from charlim.core.blocks.base import Block
from charlim.core.blocks.sums import Sums
from charlim.core.expressions import ExpressionCompiler
from charlim.core.iso11929.preset_counts import preset_counts
from charlim.core.model.block_symbols import GroupMember
from charlim.core.model.computed import Computed, Formula
from charlim.core.model.correlations import InputCorrelation, StatedCorrelation, SymbolCorrelation
from charlim.core.model.graph import (
    Correlation,
    Group,
    Input,
    Model,
    Quantity,
    State,
    below,
    passes_on,
)
from charlim.core.model.inputs import ComputedInput, StatedInput, StatedUncertainty
from charlim.errors import CharlimError, Place, suggestion
from charlim.language.dates import instant, require_one_kind
from charlim.language.values import filed_spread
from charlim.numerics.arrays import Array, scalar
from charlim.project.checks.consistency import require_consistent
from charlim.project.checks.unit_check import UnitCheck
from charlim.project.distributions import NORMAL
from charlim.project.fields import is_formula
from charlim.project.outline import Outline
from charlim.project.records import TRIGGERS, Covariance, Project, Symbol


class Compiled(NamedTuple):
    model: Model
    blocks: tuple[Block, ...]
    # Made on demand: a batch and a search need no check of the units.
    units: Callable[[], UnitCheck]

    @property
    def width(self) -> int:
        """How many numbers one trial or one row of a batch takes at most."""
        return max(block.width for block in self.blocks)


def compile_project(project: Project, outline: Outline | None = None) -> Compiled:
    """`outline`: the project's, if the caller has it already."""
    require_consistent(project)
    outline = outline or Outline(project)
    outline.equation_order  # noqa: B018  (refuses a cycle before anything follows it)
    expressions = ExpressionCompiler(outline)
    sums = Sums("sums", "sums")
    expressions.add_functions(sums)
    # Those that define functions come first, so that the others' formulas can call them.
    for record in sorted(project.blocks, key=lambda record: not record.functions()):
        expressions.block(record.name)
    blocks = [sums, *filter(None, (expressions.block(record.name) for record in project.blocks))]
    model = _Assembly(outline, expressions, blocks).model()
    return Compiled(model, tuple(blocks), lambda: expressions.units)


class _Assembly:
    """Collects the parts of a model."""

    def __init__(
        self, outline: Outline, expressions: ExpressionCompiler, blocks: Sequence[Block]
    ) -> None:
        self.outline, self.expressions = outline, expressions
        parts: list[Quantity] = list(expressions.equations())
        for block in blocks:
            parts += block.quantities()
        parts += (self._input(key) for key in outline.spellings if outline.kind(key) == "input")
        self.symbol_formulas = dict(self._symbol_formulas())
        self.quantities = {one.key: one for one in (*expressions.added, *parts)}
        self._check_outputs()
        self._check_dates()
        self._give_own_errors()
        self.correlations = self._correlations()

    def _order(self) -> list[str]:
        # Formulas that were compiled last may have added quantities.
        self.quantities = {one.key: one for one in self.expressions.added} | self.quantities
        return self.outline.in_dependency_order({k: q.needs for k, q in self.quantities.items()})

    def model(self) -> Model:
        order, quantities = self._order(), self.quantities.values()
        by_source: dict[str, list[Correlation]] = {}
        for correlation in self.correlations:
            for key in correlation.sides[0] | correlation.sides[1]:
                by_source.setdefault(key, []).append(correlation)
        return Model(
            self.outline,
            self.outline.project.settings,
            MappingProxyType(self.quantities),
            MappingProxyType({one.key: one for one in quantities if isinstance(one, Input)}),
            tuple(self._groups()),
            tuple(self.correlations),
            MappingProxyType({key: tuple(found) for key, found in by_source.items()}),
            MappingProxyType(self.symbol_formulas),
            MappingProxyType({key: rank for rank, key in enumerate(order)}),
            self._varying(order),
            any(one.reads_uncertainty for one in quantities),
        )

    def _groups(self) -> list[Group]:
        members = (one for one in self.quantities.values() if isinstance(one, GroupMember))
        return list(dict.fromkeys(member.group for member in members))

    def _stated(self, symbol: Symbol, field: str) -> StatedUncertainty | None:
        stated, key = getattr(symbol, field), symbol.name.lower()
        if stated in (None, "") or symbol.constant:
            return None
        if is_formula(stated):
            label, place = f"{field}({symbol.name})", symbol.cell(field)
            return StatedUncertainty(
                key, formula=self.expressions.formula(stated, label, place, keys=(key,))
            )
        if (spread := filed_spread(stated)) is None:
            raise _refusal(symbol, field, f"{field} = {stated} is no number, percentage or formula")
        return StatedUncertainty(key, scalar(spread.standard), spread.is_percentage)

    def _input(self, key: str) -> StatedInput:
        symbol = self.outline.entry(key)
        try:
            return self._stated_input(symbol)
        except CharlimError:
            if key in self.outline.used:
                raise
            return self._stated_input(
                symbol.but(constant=True, value=None if symbol.is_date else symbol.value)
            )

    def _stated_input(self, symbol: Symbol) -> StatedInput:
        shape = NORMAL if symbol.constant else symbol.shape
        u, half_width = self._stated(symbol, "u"), self._stated(symbol, "half_width")
        if half_width and not shape.half_width_ratio:
            raise _refusal(
                symbol,
                "distribution",
                "a half_width needs a rectangular or triangular distribution",
            )
        if half_width and u and not u.formula:
            raise _refusal(symbol, "half_width", "state either u or half_width, not both")
        if shape.is_counts and u and not u.formula:
            u = None
        is_switched_off = (
            symbol.name.lower() in TRIGGERS and self.expressions.settings.convert_units
        )
        parameters = {field: self._parameter(symbol, field) for field in shape.keys}
        value = 0.0 if is_switched_off else self._number(symbol)
        return StatedInput(symbol.name, value, shape, u, half_width, parameters, symbol.freedom)

    def _number(self, symbol: Symbol) -> float | None:
        """A date enters as seconds from a fixed time, which cancels in its differences."""
        if not isinstance(symbol.value, datetime):
            return symbol.value
        try:
            return instant(symbol.value, self.expressions.settings.time_zone)
        except CharlimError as error:
            raise _refusal(symbol, "value", error.message) from None

    def _check_dates(self) -> None:
        outline = self.outline
        used = [
            (outline.name(key), date) for key, date in outline.dates.items() if key in outline.used
        ]
        try:
            require_one_kind(used, self.expressions.settings.time_zone)
        except CharlimError as error:
            raise CharlimError(error.message, Place("settings", field="time_zone")) from None

    def _parameter(self, symbol: Symbol, field: str) -> Callable[[State], Array]:
        stated, default = getattr(symbol, field), symbol.shape.keys[field]
        if stated:
            label, place = f"{field}({symbol.name})", symbol.cell(field)
            return self.expressions.formula(stated, label, place)
        if default is not None:
            return lambda state: scalar(default)
        if symbol.shape.is_reciprocal:
            return partial(preset_counts, symbol.name.lower())
        raise _refusal(symbol, field, f"a {symbol.distribution} distribution needs the key {field}")

    def _symbol_formulas(self) -> Iterator[tuple[str, StatedUncertainty]]:
        for key in filter(self.outline.used.__contains__, self.outline.equations):
            if stated := self._stated(self.outline.entry(key), "u"):
                yield key, stated

    def _give_own_errors(self) -> None:
        """A computed symbol with a stated u and nothing uncertain below it becomes an input."""
        uncertain: set[str] = set()
        for key in self._order() if self.symbol_formulas else ():
            quantity = self.quantities[key]
            if quantity.is_source or passes_on(quantity, uncertain):
                uncertain.add(key)
            elif isinstance(quantity, Computed) and key in self.symbol_formulas:
                self.quantities[key] = ComputedInput(
                    quantity, self.symbol_formulas[key], self.outline.entry(key).freedom
                )
                uncertain.add(key)

    def _check_outputs(self) -> None:
        outline = self.outline
        if not outline.outputs:
            raise CharlimError("there are no equations yet", Place("equations"))
        for output in outline.outputs:
            named = [(output.name, "the output", "name"), (output.signal, "its signal", "signal")]
            for hold in output.hold:
                named += [
                    (hold.name, "the held symbol", "hold"),
                    (hold.signal, "its input", "hold"),
                ]
            for name, what, field in named:
                if name and name.lower() not in self.quantities:
                    hint = suggestion(name, map(outline.name, outline.spellings))
                    message = f"outputs.{output.name}: {what} {name} is not in the equations"
                    raise CharlimError(message + hint, Place("outputs", output.name, field=field))
                if name.lower() in outline.dates:
                    message = f"outputs.{output.name}: {what} {name} cannot be a date"
                    raise CharlimError(message, Place("outputs", output.name, field=field))
            for hold in output.hold:
                key = hold.name.lower()
                if outline.kind(key) == "input" or key == output.name.lower():
                    raise CharlimError(
                        f"outputs.{output.name}: {hold.name} cannot be held; name another computed"
                        ' symbol and then the input that moves, as in hold = { A89 = "n1" }',
                        Place("outputs", output.name, field="hold"),
                    )

    def _sources(self, key: str) -> frozenset[str]:
        """An exact input stands for itself, so that a covariance stated for it is refused."""
        if isinstance(self.quantities[key], Input):
            return frozenset([key])
        return frozenset(
            q.key for q in below(self.quantities, key, into_blocks=True) if q.is_source
        )

    def _correlations(self) -> list[StatedCorrelation]:
        used = [one for one in self.outline.project.covariances if one.keys <= self.outline.used]
        if not used:
            return []
        self._order()  # refuses a cycle
        sides = [[self._sources(name.lower()) for name in stated.between] for stated in used]
        are_inputs = list(map(self._are_two_inputs, sides))
        partners = _partners([pair for pair, ok in zip(sides, are_inputs, strict=True) if ok])
        for group in self._groups():
            partners |= dict.fromkeys(group.keys, frozenset(group.keys))
        found: dict[frozenset[object], StatedCorrelation] = {}
        for stated, (first, second), is_direct in zip(used, sides, are_inputs, strict=True):
            if is_direct:
                made: StatedCorrelation = InputCorrelation(
                    stated, self._pair_formula(stated), (first, second)
                )
            else:
                first, second = (
                    s.union(*(partners.get(k, ()) for k in s)) for s in (first, second)
                )
                made = SymbolCorrelation(stated, self._pair_formula(stated), (first, second))
            identity = first | second if is_direct else stated.keys
            if found.setdefault(identity, made) is not made:
                names = " and ".join(sorted(map(self.outline.name, identity)))
                raise CharlimError(f"{names} have a covariance twice", made.place)
        return list(found.values())

    def _are_two_inputs(self, sides: Sequence[frozenset[str]]) -> bool:
        keys = sides[0] | sides[1]
        are_single = len(sides[0]) == len(sides[1]) == 1 and len(keys) == 2
        return are_single and all(isinstance(self.quantities[key], Input) for key in keys)

    def _pair_formula(self, stated: Covariance) -> Formula:
        label, place = stated.label, stated.place
        if stated.correlation is not None:
            return self.expressions.formula(stated.correlation, label, place, keys=())
        keys = tuple(name.lower() for name in stated.between)
        return self.expressions.formula(stated.covariance or 0.0, label, place, keys=keys)

    def _varying(self, order: list[str]) -> frozenset[str]:
        """Exact inputs too, if a correlation names them or a formula may be handed to them."""
        varying = {key for one in self.correlations for side in one.sides for key in side}
        for output in self.outline.outputs:
            for _, key in output.signals:
                if key in self.symbol_formulas and not isinstance(self.quantities[key], Input):
                    varying.update(
                        q.key for q in below(self.quantities, key) if isinstance(q, Input)
                    )
        for key in order:
            if self.quantities[key].is_source or passes_on(self.quantities[key], varying):
                varying.add(key)
        return frozenset(varying)


def _partners(pairs: Sequence[Sequence[frozenset[str]]]) -> dict[str, frozenset[str]]:
    """For each input, those that it is stated to be correlated with."""
    partners: dict[str, frozenset[str]] = {}
    for first, second in pairs:
        for own, other in ((first, second), (second, first)):
            partners |= {key: partners.get(key, frozenset()) | other for key in own}
    return partners


def _refusal(symbol: Symbol, field: str, cause: str) -> CharlimError:
    return CharlimError(f"symbols.{symbol.name}: {cause}", symbol.cell(field))
