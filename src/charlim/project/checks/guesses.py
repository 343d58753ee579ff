"""Where converting a project's units took one of two readings, and what its bare symbols are."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

from charlim.errors import Place
from charlim.language import syntax
from charlim.language.bare_numbers import Bare, Carrier, Guess, Likelihood, likelihood_of
from charlim.language.conversion_factors import Factors, factors_of
from charlim.language.derived_units import Parts, is_factor
from charlim.language.dimensions import Conversion
from charlim.language.syntax import Node
from charlim.language.units import Words, is_time, unit_words
from charlim.project.checks.half_lives import fitting_time_unit
from charlim.project.nuclides.library import known_nuclide
from charlim.project.outline import Outline
from charlim.project.records import Symbol

# Gives a node's place, in words and as a cell.
Where = Callable[[Node], tuple[str, Place]]


class PlacedGuess(NamedTuple):
    guess: Guess
    where: str
    place: Place


class Guesses:
    def __init__(self, outline: Outline) -> None:
        self._outline = outline
        self._spellings = outline.project.unit_spellings
        # By the symbol's key, or by the node where only that one occurrence is meant.
        self.found: dict[str | Node, PlacedGuess] = {}
        self.half_life_words: set[str] = set()

    def keep(self, guess: Guess, where: str, place: Place) -> None:
        """The first guess stands, unless a later one revises it."""
        node = guess.node
        key: str | Node = node
        if node.kind == "name" and guess.kind in ("bare", "factor"):
            key, where, place = node.key, "", self._outline.entry(node.key).cell("unit")
        if guess.revises and key in self.found:
            _, where, place = self.found.pop(key)
        if guess.words or guess.kind in ("factor", "celsius"):
            self.found.setdefault(key, PlacedGuess(guess, where, place))

    def conversion(self, where: Where, is_uncertainty: bool) -> Conversion:
        """In an uncertainty, 0.01 and 1 / 100 are relative uncertainties, not conversions."""

        def note(guess: Guess) -> None:
            if not (is_uncertainty and guess.kind == "factor" and self._is_relative(guess.node)):
                self.keep(guess, *where(guess.node))

        if not self.quiet.is_on:
            return self.quiet if is_uncertainty else self.quiet._replace(note=note)
        return self.quiet._replace(
            note=note,
            time_words=tuple(dict.fromkeys(word for word, _ in self._words if is_time(word))),
            has_bare_percentage=is_uncertainty or self._has_bare_percentage,
            half_life_word=self._half_life_word,
        )

    @cached_property
    def quiet(self) -> Conversion:
        """One that notes no guesses."""
        is_on = self._outline.project.settings.convert_units
        return Conversion(is_on, spellings=self._spellings, factors=self.factors)

    @cached_property
    def factors(self) -> Factors:
        return factors_of(self._words, self._spellings)

    def _half_life_word(self, call: Node) -> str:
        nuclide = known_nuclide(self._outline.project.nuclides, call.operands[0].text)
        word = fitting_time_unit(nuclide)
        if word:
            self.half_life_words.add(word)
        return word

    def _is_relative(self, node: Node) -> bool:
        if node.kind not in ("number", "name"):
            return False
        value = node.value if node.kind == "number" else self._outline.entry(node.key).value
        return isinstance(value, float) and value < 1

    @cached_property
    def _words(self) -> Words:
        """Of the units of all symbols in use."""
        outline = self._outline
        texts = dict.fromkeys(outline.unit(key) for key in outline.spellings if key in outline.used)
        words = (word for text in texts for word in unit_words(text, self._spellings) or ())
        return tuple(dict.fromkeys(words))

    @cached_property
    def _has_bare_percentage(self) -> bool:
        return any(
            1 < symbol.value < 100 and not self._is_counts(symbol)
            for key, symbol in self._outline.entries.items()
            if isinstance(symbol.value, float | int) and not self._outline.unit(key)
        )

    def parts_of(self, symbol: Symbol, exact: float = 1.0) -> Parts:
        """Of a symbol without a unit. `exact` is its value, if it has no uncertainty."""
        node = syntax.name(symbol.name)
        if self._is_counts(symbol):
            return Parts(bare=(Bare((Carrier(node),), Likelihood.PURE),))
        bare = Bare((Carrier(node),), likelihood_of(symbol.value, Likelihood.SYMBOL))
        is_signal = any(output.signal.lower() == node.key for output in self._outline.outputs)
        factors = ((node, exact),) if is_factor(exact, self.factors) and not is_signal else ()
        return Parts(bare=(bare,), factors=factors)

    def _is_counts(self, symbol: Symbol) -> bool:
        key = symbol.name.lower()
        has_root = "".join(str(symbol.u).lower().split()) in (f"sqrt({key})", f"sqrt({key}+1)")
        return symbol.shape.is_counts or has_root or key in self._preset_counts

    @cached_property
    def _preset_counts(self) -> set[str]:
        return {symbol.counts.strip().lower() for symbol in self._outline.entries.values()}
