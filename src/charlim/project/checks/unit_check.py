"""A project's units: what follows from the inputs', where they disagree, and how to convert."""

import itertools
import math
from collections.abc import Callable, Mapping
from functools import cached_property

from charlim.errors import CharlimError, Place, listing
from charlim.language import derived_units, dimensions, syntax
from charlim.language.bare_numbers import Guess
from charlim.language.derived_units import (
    Certainty,
    Derived,
    Literals,
    Parts,
    Scale,
    same_dimensions,
)
from charlim.language.dimensions import Deriver
from charlim.language.parser import parse_formula
from charlim.language.syntax import Node, names_in
from charlim.language.units import (
    NUMBER,
    Unit,
    is_time,
    parse_unit,
    unit_text,
    unit_words,
    words_times,
)
from charlim.notices import of_units
from charlim.notices.record import Notice
from charlim.numerics.arrays import Array
from charlim.project.blocks.base import BlockRecord
from charlim.project.checks.guesses import Guesses, Where
from charlim.project.checks.half_lives import numeric_half_lives
from charlim.project.fields import is_formula
from charlim.project.outline import Outline
from charlim.project.places import place_of_text
from charlim.project.records import TRIGGERS


def _ignore(spot: Node, message: str) -> None:
    pass


class UnitCheck:
    """`values` take the place of those that the project states, as a batch's row does."""

    def __init__(self, outline: Outline, values: Mapping[str, Array] | None = None) -> None:
        self.outline, self._values = outline, values or {}
        # The exact inputs without a unit, whose values were taken for numbers in the equations.
        self.written_numbers: set[str] = set()
        self.converting = outline.project.settings.convert_units
        self.guesses = Guesses(outline)
        self._spellings = outline.project.unit_spellings
        self._found: list[Notice] = []
        self._mislabelled: set[str] = set()  # computed symbols that are not in their stated units
        self._completed: set[str] = set()  # those whose stated units gave rise to a guess
        # By the symbol's key, what a rate's formula of another dimension should most likely be.
        self.rate_formulas: dict[str, str] = {}
        self.derived: dict[str, Derived] = {}
        self._known: dict[str, Derived] = {}
        if not any(outline.unit(key) for key in outline.spellings):
            return
        below_blocks = {key for block in outline.project.blocks for key in outline.needed_by(block)}
        for key in sorted(outline.equation_order, key=lambda key: key not in below_blocks):
            self._check_equation(key)
        self._check_blocks()
        self._check_formulas()
        self._check_stated_twice()
        if self.converting:
            self._check_conversion()
        else:
            self._check_bare_times()

    def as_written_number(self, key: str, value: float) -> float:
        """All that the check sees of an input's value: 1, unless it is 0 or may be a conversion."""
        is_seen = (
            key in TRIGGERS or not value or derived_units.is_factor(value, self.guesses.factors)
        )
        return value if is_seen else 1.0

    def converted(self) -> "UnitCheck":
        """The check of the same project with `convert_units`."""
        project = self.outline.project
        settings = project.settings.but(convert_units=True)
        return UnitCheck(Outline(project.but(settings=settings)), self._values)

    def _check_bare_times(self) -> None:
        """The library's half-lives are in seconds, whatever a time beside them was typed in."""
        outline = self.outline
        trees = (
            outline.equations[key].expression for key in outline.equations.keys() & outline.used
        )
        if not any(syntax.is_nuclear_call(node) for tree in trees for node in syntax.walk(tree)):
            return
        try:
            guesses = self.converted().guesses
        except CharlimError:
            return  # its outputs cannot be converted
        times = {((word, 1.0),) for word in guesses.half_life_words}
        for guess, where, place in guesses.found.values():
            if guess.kind == "bare" and guess.node.kind == "name" and guess.words in times:
                self.guesses.keep(guess, where, place)

    @cached_property
    def notices(self) -> list[Notice]:
        """Each once. They are mere warnings if only the labels of intermediate steps are wrong."""
        notices = list({notice.message: notice for notice in self._found}.values())
        if notices and not self.converting and self._is_right_without_labels():
            return [of_units.WRONG_UNIT_LABEL(notice.message, notice.place) for notice in notices]
        return notices

    def _is_right_without_labels(self) -> bool:
        """Whether all units agree once the wrong ones of intermediate steps are cleared."""
        outline = self.outline
        outputs = {output.name.lower() for output in outline.outputs}
        between = self._mislabelled - outputs
        if not between:
            return False
        symbols = tuple(
            symbol.but(unit="") if key in between and symbol.u is None else symbol
            for key, symbol in outline.entries.items()
        )
        check = UnitCheck(Outline(outline.project.but(symbols=symbols)), self._values)
        if check._found:  # one wrong label may have hidden the next
            return (
                len(check._mislabelled & between) < len(between)
                and check._is_right_without_labels()
            )
        return all(map(check._is_confirmed, outputs))

    def _is_confirmed(self, key: str) -> bool:
        unit, derived = self.stated(key), self.derived.get(key)
        return bool(unit and derived and derived.has_units and same_dimensions(unit, derived.unit))

    def _deriver(
        self, lookup: Callable[[str], Derived], where: Where, is_uncertainty: bool = False
    ) -> Deriver:
        """One that reports what it finds."""

        def complain(spot: Node, message: str) -> None:
            words, place = where(spot)
            output = self._only_output(place.name.lower())
            self._found.append(of_units.UNITS_DISAGREE(f"units, {words}: {message}", place, output))

        conversion = self.guesses.conversion(where, is_uncertainty)
        return Deriver(lookup, complain, conversion, self._block_call)

    def _only_output(self, key: str) -> str:
        """Of several outputs, the one that needs this symbol, if no other does."""
        outline = self.outline
        if len(outline.outputs) == 1 or key not in outline.equations:
            return ""
        names = [output.name for output in outline.outputs]
        needing = [name for name in names if key in outline.needed_for(name.lower())]
        return needing[0] if len(needing) == 1 else ""

    def _spelled(self, text: str) -> Derived:
        if self.converting:
            return derived_units.spelled(text, self._spellings)
        words = unit_words(text, self._spellings) if text else None
        known = derived_units.stated(self.parse(text))
        return known._replace(parts=Parts(words)) if words else known

    def stated(self, key: str) -> Unit | None:
        return self.parse(self.outline.unit(key))

    def parse(self, text: str) -> Unit | None:
        return parse_unit(text, self._spellings)

    def _in_base_units(self, key: str) -> bool:
        return key in self.outline.owners and self.outline.owners[key].gives_base_units

    def factor(self, key: str) -> float:
        """The base units in one unit of the symbol's value."""
        unit = self.stated(key)
        return unit.factor if unit and not self._in_base_units(key) else 1.0

    def label(self, key: str) -> str:
        """The unit to show beside the symbol's value."""
        unit, text = self.stated(key), self.outline.unit(key)
        if unit and self.converting and unit.factor != self.factor(key):
            return unit_text(unit._replace(factor=1.0))
        derived = self.derived.get(key)
        if text or not derived or not derived.has_units or not derived.unit.known:
            return text
        if self.converting:
            has_temperature = derived.unit != derived_units.without_temperatures(derived.unit)
            if has_temperature and derived.certainty == Certainty.GUESSED:
                return ""
            return unit_text(derived.unit._replace(factor=1.0))
        plain = derived.certainty > Certainty.GUESSED and len(derived.written) == 1
        return self._in_own_words(derived.unit) if plain else ""

    @cached_property
    def _scaled_units(self) -> dict[str, Unit]:
        """The project's own spellings of units that are not base units."""
        texts = dict.fromkeys(map(self.outline.unit, self.outline.spellings))
        units = {text: self.parse(text) for text in texts if " " not in text}
        return {text: unit for text, unit in units.items() if unit and unit.factor != 1}

    def _in_own_words(self, unit: Unit) -> str:
        """Bq/L, not 1000 Bq/m^3, where the project has L."""
        if math.isclose(unit.factor, 1.0):
            return unit_text(unit)
        spellings = []
        for (text, own), power in itertools.product(self._scaled_units.items(), (1, -1)):
            rest = unit.times(own, -power)
            if not math.isclose(rest.factor, 1.0):
                continue
            if power < 0:
                spellings.append(f"{unit_text(rest)}/{text if text.isalnum() else f'({text})'}")
            else:
                spellings.append(text + f"*{unit_text(rest)}".removeprefix("*1"))
        return min(spellings, key=len, default=f"({unit_text(unit)})")

    def _lookup(self, key: str) -> Derived:
        if key not in self._known:
            unit, symbol = self.stated(key), self.outline.entry(key)
            has_spread = symbol.u is not None or symbol.half_width is not None
            is_bare = not (unit or has_spread or symbol.shape.implies_uncertainty)
            known = self._spelled(self.outline.unit(key))
            if unit is None and self._in_base_units(key):
                self._known[key] = dimensions.UNKNOWN  # in case its formulas name it
                block = self.outline.owners[key]
                quiet = Deriver(self._lookup_in(block), _ignore, self.guesses.quiet)
                known = self._from_block(block, quiet, syntax.name(key))
            elif key in TRIGGERS and isinstance(symbol.value, float | None):
                known = derived_units.literal(
                    0.0 if self.converting else self._written(key, symbol.value)
                )
            elif (
                is_bare and isinstance(symbol.value, float | int) and key not in self.outline.owners
            ):
                value = self._written(key, symbol.value)
                scales = derived_units.scales_of(
                    syntax.name(symbol.name), value, self.guesses.factors
                )
                known = known._replace(written=scales)
                if self.converting and value:
                    known = known._replace(parts=self.guesses.parts_of(symbol, value))
            elif unit is None and self.converting:
                known = known._replace(parts=self.guesses.parts_of(symbol))
            self._known[key] = known
        return self._known[key]

    def _written(self, key: str, stated: float | None) -> float:
        self.written_numbers.add(key)
        return float(self._values.get(key, stated or 0.0))

    def _lookup_in(self, block: BlockRecord) -> Callable[[str], Derived]:
        seconds = self._spelled("s")
        return lambda key: seconds if key in block.local_names else self._lookup(key)

    def _from_block(self, block: BlockRecord, deriver: Deriver, node: Node) -> Derived:
        try:
            units = block.units_of(node)
        except CharlimError:
            units = None  # a formula that does not parse, which the block reports
        if units is None:
            return dimensions.UNKNOWN
        if units.argument:
            found = deriver.derive(node.operands[0])
            words = f"{node.text} takes {units.argument}, not {found.text}"
            deriver.require(node, found, self._spelled(units.argument), words)
            if found.unit.factor != 1:
                self._require_known(units.argument, block.name, Place(block.name))
        if not units.stated:
            return dimensions.UNKNOWN
        self._require_known(units.stated, block.name, Place(block.name))
        # A block's efficiencies have no units of their own, so Bq and 1/s are not told apart.
        derived = self._spelled(units.stated)._replace(has_units=True)
        derived = derived._replace(certainty=min(derived.certainty, Certainty.UP_TO_EFFICIENCY))
        like = units.like and self.outline.resolved(units.like)
        return derived.times(deriver.derive(like)) if like else derived

    def _block_call(self, deriver: Deriver, call: Node) -> Derived:
        for block in self.outline.project.blocks:
            if call.key in map(str.lower, block.functions()):
                self._check_times(block, deriver, call)
                return self._from_block(block, deriver, call)
        return dimensions.UNKNOWN

    def _check_times(self, block: BlockRecord, deriver: Deriver, call: Node) -> None:
        """A call's first two arguments are times, which meet the half-lives that are numbers."""
        if call.key == "sdecay":
            return
        times = [(node, deriver.derive(node)) for node in call.operands[:2]]
        met = next((time.parts.words for _, time in times if time.unit.factor != 1), ())
        half_lives = list(numeric_half_lives(block, self.outline.project.nuclides))
        for half_life in half_lives if self.converting else ():
            own = self._spelled(half_life.unit).parts.words or met
            if own not in ((), (("s", 1.0),)):
                node, words = syntax.number(half_life.number), words_times((), own, half_life.power)
                where = f"{block.kind}.{block.name}"
                self.guesses.keep(Guess("bare", node, words), where, half_life.place)
        # Without conversion, one that the library does not know may be in the unit of the times.
        units = [half_life.unit for half_life in half_lives if half_life.unit or self.converting]
        for unit, (node, time) in itertools.product(dict.fromkeys(units), times):
            name = syntax.to_text(node)
            stated = self.outline.unit(node.key) or unit_text(time.unit)
            message = f"{name} is in {stated}, but the half-lives are in {unit or 's'}"
            if time.constant is None or (self.converting and time.constant):
                deriver.require(node, time, self._spelled(unit or "s"), message)

    def _check_equation(self, key: str) -> None:
        equation = self.outline.equations[key]

        def where(spot: Node) -> tuple[str, Place]:
            spot = spot if spot.line else equation.target
            place = Place("equations", equation.target.text, spot.line, spot.column)
            return f"line {spot.line}", place

        deriver = self._deriver(self._lookup, where)
        if key not in self.outline.used:
            deriver.complain = _ignore
            deriver.conversion = self.guesses.quiet
        derived = self.derived[key] = deriver.derive(equation.expression)
        known = derived
        if unit := self.stated(key):
            known = self._spelled(self.outline.unit(key))
            if derived.certainty < Certainty.SURE:  # a bare efficiency may be hidden in it
                known = known._replace(certainty=min(known.certainty, Certainty.UP_TO_EFFICIENCY))
            guessed = dict(self.guesses.found)
            words = (
                f"{equation.target.text} is stated in {self.outline.unit(key)},"
                f" but its equation gives {derived.text}"
            )
            if derived.has_units and not deriver.agree(equation.target, derived, known, words):
                if derived.unit.known:
                    self._mislabelled.add(key)
                # Either the label or the equation is wrong; say so once, not all the way up.
                other = derived.unit.factor / unit.factor
                scales = (Scale(other * scale.factor) for scale in derived.written if other)
                known = known._replace(certainty=Certainty.GUESSED, written=(Scale(), *scales))
            if self.guesses.found != guessed:
                self._completed.add(key)
            if seen := derived.parts.seen:
                known = known._replace(parts=known.parts._replace(seen=known.parts.seen | seen))
        elif any(output.name.lower() == key for output in self.outline.outputs):
            deriver.note_conversions(derived)
            deriver.note_reference_pressure(derived)
        self._known[key] = known

    def _check_blocks(self) -> None:
        for block in filter(self.outline.uses_block, self.outline.project.blocks):
            for text in block.formulas():
                self._check_block_formula(block, text)

    def _check_block_formula(self, block: BlockRecord, text: str) -> None:
        try:
            tree = self.outline.resolved(parse_formula(text))
        except CharlimError:
            return  # the block reports it

        where = f"{block.kind}.{block.name}", place_of_text(block, "formula", text)
        deriver = self._deriver(self._lookup_in(block), lambda spot: where)
        derived, expected = deriver.derive(tree), dict(block.expected_units())
        if text in expected and derived.has_units:
            words = f"{text} must be in {expected[text]}, not {derived.text}"
            deriver.agree(tree, derived, self._spelled(expected[text]), words)

    def _check_formulas(self) -> None:
        outline = self.outline
        for key in filter(outline.used.__contains__, outline.entries):
            symbol = outline.entry(key)
            for field in ("u", "half_width"):
                label, place = f"{field}({symbol.name})", symbol.cell(field)
                self._check_formula(getattr(symbol, field), (key,), label, place)
        for pair in outline.project.covariances:
            if pair.keys <= outline.used:
                keys = tuple(sorted(pair.keys))
                self._check_formula(pair.covariance, keys, pair.label, pair.place)

    def _check_formula(
        self, text: float | str | None, keys: tuple[str, ...], label: str, place: Place
    ) -> None:
        """An uncertainty or covariance of `keys` that has their dimension must have their scale."""
        if not is_formula(text):
            return
        try:
            tree = self.outline.resolved(parse_formula(text))
        except CharlimError:
            return  # the compiler reports it
        # A computed symbol without a stated unit is in base units, also in a formula as typed.
        is_in_base_units = (
            self.converting
            and not any(map(self.outline.unit, keys))
            and set(keys) <= self.derived.keys()
        )
        converts = self.converts(tree, keys)
        if not converts and len(keys) == 1:
            self._check_rate_formula(tree, keys[0], label, place)
        if not (converts or is_in_base_units):
            return

        wanted = dimensions.PURE
        for key in keys:
            wanted = wanted.times(self._lookup(key))
        deriver = self._deriver(self._lookup, lambda spot: (label, place), is_uncertainty=True)
        if not converts:
            deriver.complain = _ignore
        derived = deriver.derive(tree)
        stated = " times ".join(self.label(key) or "1" for key in keys)
        words = f"{text} must be in {stated}, but gives {derived.text}"
        # Counts and decays are not told apart here: sqrt(A / t) is a common spelling of u(A).
        lenient = derived._replace(certainty=min(derived.certainty, Certainty.UP_TO_EFFICIENCY))
        deriver.agree(
            tree,
            lenient,
            wanted._replace(parts=Parts(wanted.parts.words, seen=wanted.parts.seen)),
            words,
        )

    def _check_rate_formula(self, tree: Node, key: str, label: str, place: Place) -> None:
        """No number or bare symbol in it can make up for the wrong dimension of sqrt(R) / t."""
        rate = self._lookup(key)
        if not (self.stated(key) and dimensions.is_rate(rate.unit)):
            return
        derived = Deriver(self._lookup, _ignore, self.guesses.quiet).derive(tree)
        is_open = derived.certainty == Certainty.GUESSED or derived.literals > Literals.NONE
        if is_open or not names_in(tree) or dimensions.is_rate(derived.unit):
            return
        times = [name.text for name in names_in(tree) if is_time(self.outline.unit(name.key))]
        formula = f"sqrt({self.outline.name(key)} / {times[0] if times else 't'})"
        message = (
            f"units, {label}: {syntax.to_text(tree)} must be in {self.outline.unit(key)}, but gives"
            f" {derived.text}; for a counted rate, write {formula}"
        )
        if times:
            self.rate_formulas[key] = formula
        else:
            message += ", where t is its counting time"
        self._found.append(of_units.UNITS_DISAGREE(message, place))

    def _unit_cell(self, key: str) -> Place:
        """An output's unit takes precedence over that of its symbol."""
        outputs = self.outline.project.outputs
        is_output = any(output.unit and output.name.lower() == key for output in outputs)
        return Place("outputs" if is_output else "symbols", self.outline.name(key), field="unit")

    def _check_stated_twice(self) -> None:
        """An input that is reported is in its output's unit, whatever its own entry says."""
        for output in self.outline.outputs:
            key = output.name.lower()
            own = self.outline.entry(key).unit
            unit, wanted = self.parse(own), self.stated(key)
            if key in self.outline.equations or not (
                unit and wanted and unit.known and wanted.known
            ):
                continue
            if not math.isclose(unit.factor, wanted.factor):
                message = (
                    f"units: {output.name} is stated in {own}, but its number is taken in"
                    f" {output.unit}, its unit as an output; define the output by an equation"
                )
                self._found.append(of_units.UNITS_DISAGREE(message, self._unit_cell(key)))

    def _require_known(self, text: str, owner: str, place: Place) -> None:
        if self.converting and (unit := self.parse(text)) and not unit.known:
            message = (
                f"the unit '{text}' of {owner} is unknown and is not converted; write it in known"
                " units, or define it in the table [units]"
            )
            self._found.append(of_units.UNKNOWN_UNIT(message, place))

    def _check_conversion(self) -> None:
        outline = self.outline
        for key in filter(outline.used.__contains__, outline.spellings):
            if not (self.stated(key) or NUMBER).known:
                self._require_known(outline.unit(key), outline.name(key), self._unit_cell(key))
        for output in outline.outputs:
            key = output.name.lower()
            unit, derived = self.stated(key), self.derived.get(key)
            if unit and unit.factor != self.factor(key):
                raise CharlimError(
                    f"{output.name} comes from a block in base units; to report it in"
                    f" {outline.unit(key)}, define an output by an equation",
                    self._unit_cell(key),
                )
            if not (unit and derived and derived.unit.known and derived.has_units):
                continue
            if key in self._completed:
                continue
            is_confirmed = derived_units.same_but_for_temperatures(unit, derived.unit)
            if derived.certainty == Certainty.GUESSED and not is_confirmed:
                self._found.append(self._unconfirmed(key, unit, derived.unit))

    def _unconfirmed(self, key: str, unit: Unit, derived: Unit) -> Notice:
        outline = self.outline
        below = outline.needed_for(key)
        symbols = [
            outline.entry(name.lower()) for name in outline.input_names if name.lower() in below
        ]
        # Counts need no unit, and their uncertainty shows what they are.
        bare = [
            symbol.name
            for symbol in symbols
            if not outline.unit(symbol.name.lower())
            and not (symbol.shape.is_counts or is_formula(symbol.u))
        ]
        scaling = f"; it is scaled by {1 / unit.factor:g}" if unit.factor != 1 else ""
        message = (
            f"the conversion of {outline.name(key)} to {outline.unit(key)} is unconfirmed: the"
            f" inputs give {unit_text(derived._replace(factor=1.0))}{scaling}"
        )
        place = self._unit_cell(key)
        if bare:
            verb = "are" if len(bare) > 1 else "is"
            message += f", and {listing(bare)} {verb} taken in s, m^3, kg or Bq"
            place = Place("symbols", bare[0], field="unit")
        message += "; state the missing units"
        return of_units.UNCONFIRMED_CONVERSION(message, place, outline.name(key))

    def converts(self, tree: Node, keys: tuple[str, ...]) -> bool:
        """Whether a formula for an uncertainty or covariance of `keys` is one to convert.

        One that names only its own symbol, or whose dimension is another, holds plain numbers in
        its symbol's unit and is right as typed.
        """
        tree = self.outline.resolved(tree)
        has_nuclides = any(map(syntax.is_nuclear_call, syntax.walk(tree)))
        if len(keys) == 1 and not has_nuclides and {n.key for n in names_in(tree)} <= set(keys):
            return False
        wanted = NUMBER
        for key in keys:
            wanted = wanted.times(self._lookup(key).unit)
        derived = Deriver(self._lookup, _ignore, self.guesses.quiet._replace(is_on=False)).derive(
            tree
        )
        return derived.has_units and same_dimensions(derived.unit, wanted)
