"""Derives the unit of an expression, and finds the places where units disagree.

Projects leave units out and write scale factors into their equations, so a derived unit
carries how sure it is, and the other scales that those factors may have given it. Where units
are converted, it also carries its bare numbers, since base units then stand in for theirs.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from charlim.language.bare_numbers import (
    Bare,
    Guess,
    Likelihood,
    bare_literal,
    is_pure,
    likeliest,
    likelihood_of,
    may_convert,
    usual_factor,
    word_for,
)
from charlim.language.conversion_factors import Factors
from charlim.language.derived_units import (
    MISSING,
    MOST_FACTORS,
    Certainty,
    Derived,
    Literals,
    Parts,
    exact_factors,
    is_factor,
    same_but_for_temperatures,
    same_dimensions,
    scales_of,
    spelled,
    without_temperatures,
)
from charlim.language.functions import JOINING
from charlim.language.nuclear_calls import NUCLEAR_FUNCTIONS
from charlim.language.syntax import Node, has_quantities, is_nuclear_call, to_text
from charlim.language.units import (
    NUMBER,
    Spellings,
    Unit,
    Words,
    unit_of_words,
    words_times,
)

CONVERTING_CURES = "; the setting convert_units applies it"
_SECOND = Unit(1.0, (("s", 1.0),))
_PASCAL = unit_of_words((("Pa", 1.0),))
_COULOMB = (("A", 1.0), ("s", 1.0))
_ANGLE_OR_EXPONENT = ("exp", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")


PURE = Derived()
UNKNOWN = Derived(Unit(1.0, (("?", 1.0),), False), Certainty.GUESSED, has_units=True)


class Conversion(NamedTuple):
    """What a project tells the deriver about converting its units, and where its guesses go."""

    is_on: bool = False
    note: Callable[[Guess], None] = lambda guess: None
    spellings: Spellings = ()
    time_words: tuple[str, ...] = ()  # of all its symbols, for a bare time that meets only seconds
    has_bare_percentage: bool = True  # some bare symbol may be one, which a written 100 goes with
    factors: Factors = ()
    half_life_word: Callable[[Node], str] = lambda call: ""


class Deriver:
    """If `conversion` is on, charlim applies the scale factors, and written ones double them."""

    def __init__(
        self,
        lookup: Callable[[str], Derived],
        complain: Callable[[Node, str], None],
        conversion: Conversion,
        other_call: Callable[["Deriver", Node], Derived] = lambda deriver, call: UNKNOWN,
    ) -> None:
        self.other_call = other_call
        self.lookup = lookup
        self.complain = complain
        self.converting = conversion.is_on
        self.conversion = conversion

    def agree(self, spot: Node, a: Derived, b: Derived, words: str) -> bool:
        """Complains unless the units agree, or too little is known to say."""
        certainty = min(a.certainty, b.certainty)
        alike = same_dimensions(a.unit, b.unit)
        if self.converting and not alike and (self._doubts(a, b) or self._doubts(b, a)):
            return True
        has_usual = False
        if self.converting and (not a.unit.known or same_but_for_temperatures(a.unit, b.unit)):
            has_usual = self.note_conversions(a, b)
        if not alike or (a.unit.dimensions != b.unit.dimensions and certainty == Certainty.SURE):
            if certainty > Certainty.GUESSED and (self.converting or not _is_carried(a, b)):
                self.complain(spot, words + _cure(a.unit, b.unit, alike))
            return False
        ratio = a.unit.factor / b.unit.factor if a.unit.factor and b.unit.factor else 1.0
        surpluses = [
            mine.surplus + theirs.surplus
            for mine in a.written
            for theirs in b.written
            if math.isclose(ratio * mine.factor, theirs.factor, rel_tol=1e-3)
        ]
        if surpluses and not self.converting:
            for node in min(surpluses, key=len):
                self.conversion.note(Guess("factor", node))
        if math.isclose(ratio, 1.0, rel_tol=1e-3):
            return True
        factor, written = f"{max(ratio, 1 / ratio):.6g}", bool(surpluses)
        if written and self.converting and not has_usual:
            for node, _ in (*a.parts.factors, *b.parts.factors):
                self.conversion.note(Guess("factor", node))
        elif not written and not self.converting:
            self.complain(spot, f"{words}: a factor of {factor}{CONVERTING_CURES}")
        return written or self.converting

    def require(self, spot: Node, part: Derived, wanted: Derived, words: str) -> None:
        """For a function's argument. Without conversion, a bare one is in the wanted unit."""
        if part.has_units or (self.converting and not same_dimensions(part.unit, wanted.unit)):
            self.agree(
                spot,
                part if part.has_units else part._replace(certainty=Certainty.GUESSED),
                wanted,
                words,
            )
        elif wanted.parts.fraction and part.parts.bare:
            self._note_bare(likeliest(part.parts.bare), wanted.parts.fraction)

    def note_conversions(self, a: Derived, b: Derived = PURE) -> bool:
        """Notes each factor that is usual as a conversion of these units; whether there is one."""
        seen = a.parts.seen | b.parts.seen
        factors = (*a.parts.factors, *b.parts.factors) if seen else ()
        spellings = self.conversion.spellings
        if a.unit.dimensions and not self.conversion.has_bare_percentage:
            seen |= {"percent"}  # nothing else explains a factor of 100
        usual = [
            node
            for node, value in factors
            if may_convert(node, value, seen, spellings)
            or exact_factors(node, value, self.conversion.factors)
        ]
        for node in usual:
            self.conversion.note(Guess("factor", node))
        return bool(usual)

    def _is_scaled(self, words: Words) -> bool:
        return not math.isclose(unit_of_words(words, self.conversion.spellings).factor, 1.0)

    def _completed(self, part: Derived, wanted: Derived) -> tuple[Bare, Words] | None:
        """The bare factor that would give a part the wanted dimension, and the unit it lacks."""
        if not (part.parts.bare and part.unit.known and wanted.unit.known):
            return None
        if same_but_for_temperatures(part.unit, wanted.unit):
            return None
        missing = without_temperatures(wanted.unit.times(part.unit, -1))
        spellings = self.conversion.spellings
        whole = words_times(wanted.parts.words, part.parts.words, -1)
        # An efficiency turns 1/s into Bq, so the missing unit need not do that.
        becquerels = dict(missing.dimensions).get("Bq", 0.0)
        reduced = missing.times(Unit(1.0, (("Bq", 1.0), ("s", 1.0))), -becquerels)
        met = [word for word, _ in (*wanted.parts.words, *part.parts.words)]
        is_dose = any(name in ("Sv", "Gy") for name, _ in missing.dimensions)
        words = (None if is_dose else word_for(reduced, met, spellings)) or whole
        bare = likeliest(part.parts.bare, words)
        first = bare.carriers[0]
        is_time = Unit().times(reduced, 1 / first.power).dimensions == _SECOND.dimensions
        if is_time and first.node.kind == "name" and not self._is_scaled(words):
            own = part.parts.half_life_word or wanted.parts.half_life_word
            if own and any(usual_factor(value) == "time" for _, value in part.parts.factors):
                return bare, words  # it is converted by hand, as in t * 86400
            words = (
                word_for(reduced, [own] if own else self.conversion.time_words, spellings) or words
            )
        return bare, words

    def _note_bare(self, bare: Bare, words: Words) -> None:
        for before, carrier in zip(bare.carriers, bare.giving(words).carriers, strict=True):
            own = carrier.words if self._is_scaled(carrier.words) else ()
            self.conversion.note(Guess("bare", carrier.node, own, revises=bool(before.words)))

    def _doubts(self, part: Derived, wanted: Derived) -> bool:
        """Whether a bare factor gives a part the wanted dimension, in other than base units."""
        completed = self._completed(part, wanted)
        if completed is None or not self._is_scaled(completed[1]):
            return False
        self._note_bare(*completed)
        return True

    def number(self, node: Node, value: float) -> Derived:
        own = self.conversion.factors
        factors = ((node, value),) if is_factor(value, own) else ()
        literals = _literals_of(value, is_conversion=bool(factors))
        derived = Derived(written=scales_of(node, value, own), constant=value, literals=literals)
        if not self.converting or not value:
            return derived
        return derived._replace(parts=Parts(bare=(bare_literal(node, value),), factors=factors))

    def derive(self, node: Node, is_next_to_one: bool = False) -> Derived:
        if node.kind == "number":
            return self.number(node, node.value)
        if node.kind == "name":
            return self.lookup(node.key)
        if is_nuclear_call(node):
            datum = spelled(NUCLEAR_FUNCTIONS[node.key].unit)
            word = self.conversion.half_life_word(node) if datum.unit.dimensions else ""
            return datum._replace(parts=datum.parts._replace(half_life_word=word))
        has_one = node.kind == "sum" and any(
            part.kind == "number" and part.value == 1 for part in node.operands
        )
        parts = [self.derive(part, has_one) for part in node.operands]
        if node.kind == "negation":
            constant = parts[0].constant
            return parts[0]._replace(constant=constant and -constant)
        if node.kind == "product":
            if not is_next_to_one:  # 1 + T / 273.15 is a shift
                self._note_celsius(node, parts)
            result = Derived(constant=1.0)
            for operator, part in zip(node.text, parts, strict=True):
                result = result.times(part, 1 if operator == "*" else -1)
            return result
        if node.kind == "power":
            return self._power(node, *parts)
        if node.kind == "sum" or node.key in JOINING:
            if self.converting:
                return self._converted_sum(node, parts)
            return MISSING if _is_empirical_curve(parts) else self._sum(node, parts)
        return self._call(node, parts)

    def _note_celsius(self, product: Node, parts: list[Derived]) -> None:
        """A slope may multiply °C, but a divisor or a ratio of temperatures needs kelvins."""

        def is_in(part: Derived, *units: str) -> bool:
            return any(part.unit.dimensions == ((unit, 1.0),) for unit in units)

        if not any(is_in(part, "degC") for part in parts):
            return
        operands = list(zip(product.text, product.operands, parts, strict=True))
        is_ratio = any(
            operator == "/" and (is_in(part, "K", "degC") or 273 <= (part.constant or 0) < 299)
            for operator, _, part in operands
        )
        for _, node, part in operands if is_ratio else ():
            if node.kind == "name" and is_in(part, "degC") and part.certainty == Certainty.SURE:
                self.conversion.note(Guess("celsius", node))

    def _pure(self, spot: Node, part: Derived, what: str) -> None:
        is_percentage = part.literals > Literals.PLAIN and math.isclose(part.unit.factor, 0.01)
        if not self.converting and part.literals and (part.unit.dimensions or is_percentage):
            return  # as in exp(-0.008 * m), where the number is per mg
        self.agree(spot, part, PURE, f"{what} must be a pure number, not {part.text}")

    def note_reference_pressure(self, part: Derived) -> None:
        """For a result without a unit, in which 1013.25 / p is likelier than a unit with 1/Pa."""
        for word, power in part.parts.words:
            words = ((word, 1.0),)
            if unit_of_words(words, self.conversion.spellings).dimensions == _PASCAL.dimensions:
                opposite = [
                    bare
                    for bare in part.parts.bare
                    if bare.carriers[0].power == -power and bare.likelihood >= Likelihood.NUMBER
                ]
                if opposite:
                    self._note_bare(likeliest(opposite), ((word, -power),))

    def _power(self, node: Node, base: Derived, exponent: Derived) -> Derived:
        if exponent.constant is not None:
            power = Derived(constant=1.0).times(base, exponent.constant)
            if not exponent.constant:
                return Derived(constant=1.0)
            if power.constant and not has_quantities(node):
                number = self.number(node, power.constant)  # as in 10^3
                parts = power.parts._replace(factors=number.parts.factors)
                return power._replace(written=number.written, parts=parts)
            if not self.converting and base.unit.dimensions and exponent.constant % 0.5:
                return MISSING  # in a * m^0.3, a makes up for the unit
            return power
        # In a * b^m, b holds for each unit of m. A power of 2 or 0.5 counts half-lives.
        is_empirical = exponent.unit.dimensions and not is_pure(base.constant or -1)
        if not is_empirical or exponent.parts.likelihood:
            self._exponent(node, exponent, "the exponent")
        else:
            self._is_made_pure(node.operands[1], exponent)
        pure = Derived(has_units=base.has_units, parts=Parts(seen=base.parts.seen))
        if self._is_made_pure(node.operands[0], base):
            return pure
        if self.converting and base.unit.known:  # in a * E^b, the unit of a makes up for it
            return pure._replace(certainty=Certainty.GUESSED)
        return UNKNOWN

    def _exponent(self, spot: Node, part: Derived, what: str) -> None:
        self._pure(spot, part, what)
        self._note_slope(part, Likelihood.FRACTION)

    def _note_slope(self, term: Derived, least: Likelihood) -> None:
        """In k * w with w in %, k may be meant for each per cent."""
        parts = term.parts
        if not parts.fraction or parts.likelihood < least or term.unit.dimensions:
            return
        if not self.note_conversions(term):
            self._note_bare(likeliest(parts.bare), words_times((), parts.fraction, -1))

    def _is_made_pure(self, node: Node, part: Derived) -> bool:
        """Of the argument of a logarithm or a power, which empirical curves take of any unit."""
        if not part.unit.dimensions:
            if not self.note_conversions(part) and part.parts.fraction:
                self.conversion.note(Guess("argument", node, part.parts.fraction))
            return True
        if self.converting and part.parts.likelihood and self._doubts(part, PURE):
            return True
        if self.converting and part.unit.known and self._is_scaled(part.parts.words):
            self.conversion.note(Guess("argument", node, part.parts.words))
        return False

    def _converted_sum(self, node: Node, terms: list[Derived]) -> Derived:
        """The bare factors of the other terms take on the unit of the firmest one."""
        has_one = any(term.constant == 1 for term in terms)
        if any(not term.has_units and term.parts.bare for term in terms):
            for term in terms:  # a straight line, such as 0.9 - 0.002 * w
                self._note_slope(term, Likelihood.NUMBER)

        def firmness(term: Derived) -> int:
            if term.constant == 1:
                return 3
            if term.has_units and not (term.parts.bare if has_one else term.parts.likelihood):
                return 4
            if is_rate(term.unit):
                return 2  # a rate is likelier than counts with a unit
            return 0 if term.has_units else 1

        firmest = max(terms, key=firmness)
        matched = [self._matched(term, firmest, has_one) for term in terms]
        result = self._sum(node, matched)
        parts = [term.parts for term in matched if term.constant != 0]
        bare: tuple[Bare, ...] = ()
        if parts and not has_one and all(part.bare for part in parts):
            each = [likeliest(part.bare) for part in parts]
            carriers = tuple(carrier for own in each for carrier in own.carriers)
            bare = (Bare(carriers[:MOST_FACTORS], min(own.likelihood for own in each)),)
        factors = (term.parts.factors for term in matched if term.constant is None)
        return result._replace(
            parts=result.parts._replace(
                seen=frozenset().union(*(part.seen for part in parts)),
                bare=bare,
                factors=sum(factors, ())[-MOST_FACTORS:],
            )
        )

    def _matched(self, term: Derived, firmest: Derived, has_one: bool) -> Derived:
        if term is firmest or not term.parts.bare:
            return term
        if same_dimensions(term.unit, firmest.unit):
            # Next to 1 all is a plain fraction, but in 100 - w the 100 may be per cent, as w is.
            is_efficiency = term.constant is None and term.parts.likelihood == Likelihood.FRACTION
            if firmest.parts.fraction and not (term.has_units or has_one or is_efficiency):
                self._note_bare(likeliest(term.parts.bare), firmest.parts.fraction)
            return term
        completed = self._completed(term, firmest)
        if completed is None or not self._is_scaled(completed[1]):
            return term
        self._note_bare(*completed)
        bare, words = completed
        parts = firmest.parts._replace(seen=term.parts.seen, bare=(bare.giving(words),), factors=())
        return Derived(firmest.unit, Certainty.GUESSED, has_units=True, parts=parts)

    def _sum(self, node: Node, parts: list[Derived]) -> Derived:
        terms = [
            pair for pair in zip(node.operands, parts, strict=True) if pair[1].constant is None
        ]
        if not terms:
            return PURE
        first, result = max(terms, key=lambda term: (term[1].has_units, term[1].certainty))
        for term, part in terms:
            if term is first:
                continue
            words = f"{_shown(first, result)} and {_shown(term, part)} are added or subtracted"
            if part.has_units and not self.agree(term, result, part, words):
                result = result._replace(certainty=Certainty.GUESSED)
            elif _is_count_beside_rate(part, result):
                self.complain(term, f"{words}; divide the counts by their counting time first")
                return UNKNOWN
        if len(terms) < len(parts):
            # C may be meant as °C.
            if ("degC", 1.0) in result.unit.dimensions or result.unit.dimensions == _COULOMB:
                # The analyst shifts it, perhaps to kelvin.
                return result._replace(certainty=Certainty.GUESSED) if self.converting else UNKNOWN
            if not result.unit.dimensions and any(part.constant == 1 for part in parts):
                self._pure(first, result, f"next to 1, {_short(first)}")
                return Derived(certainty=result.certainty, has_units=result.has_units)
        return result

    def _call(self, node: Node, parts: list[Derived]) -> Derived:
        if node.key == "sqrt":
            return PURE.times(parts[0], 0.5)
        if node.key in ("abs", "uval"):
            return parts[0]
        if node.key == "fd" and len(parts) == 3:
            if self.converting and not same_dimensions(parts[0].unit, parts[1].unit):
                bare, other = sorted(parts[:2], key=lambda time: time.has_units)
                self._matched(bare, other, has_one=False)
            for time, part in zip(node.operands, parts[:2], strict=False):
                if part.constant is None or (self.converting and part.constant):
                    what = f"in fd, {_short(time)} times {_short(node.operands[2])}"
                    self._pure(node, part.times(parts[2]), what)
        elif node.key in _ANGLE_OR_EXPONENT:
            self._exponent(node, parts[0], f"the argument of {node.text}")
        elif node.key not in ("ln", "log", "log10"):
            return self.other_call(self, node)
        elif self._is_made_pure(node.operands[0], parts[0]) and not parts[0].unit.dimensions:
            self._pure(node, parts[0], f"the argument of {node.text}")
        return PURE


def is_rate(unit: Unit) -> bool:
    return same_dimensions(unit.times(_SECOND), NUMBER)


def _literals_of(value: float, is_conversion: bool) -> Literals:
    if value in (0, 1) or math.isclose(value, math.log(2), rel_tol=5e-3):
        return Literals.NONE
    if is_conversion or is_pure(value):
        return Literals.PLAIN
    is_fraction = likelihood_of(value, Likelihood.NUMBER) == Likelihood.FRACTION
    return Literals.FRACTION if is_fraction else Literals.MEASURED


def _is_carried(a: Derived, b: Derived) -> bool:
    """Whether a number in either may have the unit by which their dimensions differ."""
    lacks_time = is_rate(a.unit.times(b.unit, -1)) or is_rate(b.unit.times(a.unit, -1))
    return max(a.literals, b.literals) >= (Literals.MEASURED if lacks_time else Literals.FRACTION)


def _is_empirical_curve(terms: list[Derived]) -> bool:
    """As 0.9 - 0.002 * m is: a bare intercept, and a number as the slope of each other term."""
    sloped = [term for term in terms if term.has_units]

    def has_slope(term: Derived) -> bool:
        if term.unit.dimensions:
            # With a factor such as 60 it is more likely a converted time or rate.
            return term.literals > Literals.NONE and not (
                term.literals == Literals.PLAIN and set(dict(term.unit.dimensions)) <= {"s", "Bq"}
            )
        return term.literals > Literals.PLAIN and math.isclose(term.unit.factor, 0.01)

    return 0 < len(sloped) < len(terms) and all(map(has_slope, sloped))


def _is_count_beside_rate(count: Derived, rate: Derived) -> bool:
    """A number in either could be the counting time."""
    is_stated = min(count.certainty, rate.certainty) > Certainty.GUESSED
    is_count = not (count.has_units or count.literals)
    return is_stated and is_count and is_rate(rate.unit) and not rate.literals


def _short(node: Node) -> str:
    text = to_text(node)
    return text if len(text) <= 30 else text[:27] + "..."


def _shown(node: Node, derived: Derived) -> str:
    return f"{_short(node)} (in {derived.text})"


def _cure(a: Unit, b: Unit, alike: bool) -> str:
    if alike:
        return "; counts become decays through an efficiency in 1/Bq/s"
    offset = any(name in ("degC", "degF") for name, _ in a.times(b, -1).dimensions)
    return "; temperatures are never shifted, so write the offset yourself" if offset else ""
