"""`[fits.NAME]`: a decay curve, unfolded into terms whose coefficients are symbols."""

from collections.abc import Iterator
from datetime import datetime
from typing import Annotated, Literal, Self

from msgspec import Meta

from charlim.language import syntax
from charlim.language.parser import parse_formula
from charlim.language.syntax import Node
from charlim.project.blocks.base import BlockRecord, Units
from charlim.project.fields import Formula, Keyed, Name, NonNegative, Positive, Record, about

FitMethod = Literal["wls", "plsq", "pmle", "wtls"]
TermStatus = Literal["fitted", "fixed", "omitted"]


class Count(Record, frozen=True):
    start: Annotated[
        float | datetime | None,
        about("A date, or the time since the reference date.", "s"),
    ] = None
    time: Annotated[
        Positive | None, about("Counting time; 600 min and 10:00:00 are converted.", "s")
    ] = None
    counts: Annotated[NonNegative | None, about("Gross counts.")] = None
    bg_time: Annotated[Positive | None, about("Empty: the block's background time.", "s")] = None
    bg_counts: Annotated[NonNegative | None, about("Empty: the block's background counts.")] = None
    channel: Annotated[int, Meta(ge=1), about("The counting channel, from 1.")] = 1


class Background(Record, frozen=True):
    counts: Annotated[NonNegative | None, about("Of a background that serves all rows.")] = None
    time: Annotated[Positive | None, about("Its counting time.", "s")] = None


class Term(Record, frozen=True):
    shorthand = "formula"

    name: Annotated[Name[str], about("The symbol of the term's coefficient.")]
    formula: Annotated[
        Formula[str | tuple[str, ...]],
        about("Net rate for a coefficient of 1, from tstart and tmess. Separate several by ;"),
    ] = ""
    status: Annotated[
        TermStatus, about("A fixed term has the coefficient 1, an omitted one 0.")
    ] = "fitted"
    per: Annotated[
        Literal["channel", "reading"], about("With several formulas: what each one is for.")
    ] = "channel"

    @property
    def texts(self) -> tuple[str, ...]:
        return (self.formula,) if isinstance(self.formula, str) else self.formula


NO_BACKGROUND = Background()


class DecayFit(BlockRecord, frozen=True):
    kind = "fits"
    label = "Decay fit"
    usual_name = "decay"
    explanation = (
        "Each row's net rate (gross less background and blank) is fitted as a sum of terms. A"
        " term's name is a symbol for the equations and can be an output's signal. Its formula may"
        " use tstart and tmess, the row's start and counting time in seconds, and any symbol."
    )
    local_names = ("tstart", "tmess")
    gives_base_units = True

    method: Annotated[
        FitMethod,
        about("wls: weights from the counts. plsq, pmle: for few counts. wtls: uncertain terms."),
    ] = "wls"
    blank: Annotated[Formula[float | str | None], about("The net blank rate.", "1/s")] = None
    reference_date: Annotated[
        datetime | None, about("Time zero, such as the separation, for starts that are dates.")
    ] = None
    weighted: Annotated[
        bool, about("Weigh each row by its variance; otherwise all count alike.")
    ] = True
    covariances: Annotated[
        bool, about("Use the covariances that a shared background and the blank cause.")
    ] = True
    backgrounds: Annotated[
        Literal["automatic", "separate"],
        about("automatic: a channel's rows share one background if all have the same."),
    ] = "automatic"
    background: Background = NO_BACKGROUND
    rows: tuple[Count, ...] = ()
    terms: Keyed[tuple[Term, ...]] = ()

    @classmethod
    def starter(cls, name: str) -> Self:
        term = Term(f"R_{name}", "fd(tstart, tmess, ln(2) / T_half)")
        return cls(name, method="plsq", terms=(term,))

    def defines(self) -> tuple[str, ...]:
        return tuple(term.name for term in self.terms)

    def expected_units(self) -> list[tuple[float | str | None, str]]:
        return [(self.blank, "1/s")]

    def units_of(self, node: Node) -> Units | None:
        """A coefficient times its term is a rate."""
        term = next(term for term in self.terms if term.name.lower() == node.key)
        if term.status != "fitted":
            return Units()
        # A term that is a plain 0 in some channel says nothing.
        trees = [tree for tree in map(parse_formula, term.texts) if syntax.names_in(tree)]
        return Units("1/s", syntax.quotient(syntax.number(1), trees[0]) if trees else None)

    def formulas(self) -> Iterator[str]:
        for term in self.terms:
            if term.status != "omitted":
                yield from (text for text in term.texts if text.strip())
        if isinstance(self.blank, str):
            yield self.blank
