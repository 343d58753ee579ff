"""`[fits.NAME]`: a decay curve, unfolded into terms whose coefficients are symbols."""

from collections.abc import Iterator
from datetime import datetime
from typing import Annotated, Literal, Self

from msgspec import Meta

from charlim.errors import CharlimError
from charlim.language import syntax
from charlim.language.parser import parse_formula
from charlim.language.syntax import Node
from charlim.project.blocks.base import BlockRecord, Units
from charlim.project.fields import (
    Choice,
    Formula,
    Keyed,
    Name,
    NonNegative,
    Positive,
    Record,
    about,
)

FitMethod = Literal["wls", "plsq", "pmle", "wtls"]
TermStatus = Literal["fitted", "fixed", "omitted"]

COUNTING_METHODS = {
    "wls": Choice("weights from counts", "for many counts; biased low with few"),
    "plsq": Choice("weights from the fit", "for few counts as well as many"),
    "pmle": Choice("Poisson likelihood", "maximum likelihood, for very few counts"),
}
_METHODS = COUNTING_METHODS | {
    "wtls": Choice("total least squares", "the terms' uncertainties weigh in too"),
}
_STATUSES = {
    "fitted": Choice("fitted", "the fit finds its coefficient"),
    "fixed": Choice("fixed", "a known part: its coefficient is 1"),
    "omitted": Choice("omitted", "left out: its coefficient is 0"),
}
_FORMULA_USES = {
    "channel": Choice("channel", "one formula for each counting channel"),
    "reading": Choice("reading", "one formula for each row"),
}
_BACKGROUNDS = {
    "automatic": Choice("shared if equal", "a channel's equal backgrounds are one count"),
    "separate": Choice("separate", "each row's background was counted on its own"),
}


class Count(Record, frozen=True):
    start: Annotated[
        float | datetime | None, about("A date, or the time since time zero.", "s")
    ] = None
    time: Annotated[
        Positive | None,
        about("600 min and 10:00:00 are converted to seconds.", "s", label="counting time"),
    ] = None
    counts: Annotated[
        NonNegative | None,
        about("All counts in the counting time, with the background.", label="gross counts"),
    ] = None
    bg_time: Annotated[
        Positive | None, about("Empty: the block's background time.", "s", label="background time")
    ] = None
    bg_counts: Annotated[
        NonNegative | None,
        about("Empty: the block's background counts.", label="background counts"),
    ] = None
    channel: Annotated[int, Meta(ge=1), about("The counting channel, from 1.")] = 1


class Background(Record, frozen=True):
    counts: Annotated[
        NonNegative | None,
        about("Of a background that serves all rows.", label="background counts"),
    ] = None
    time: Annotated[
        Positive | None,
        about(
            "The counting time of a background that serves all rows.", "s", label="background time"
        ),
    ] = None


class Term(Record, frozen=True):
    shorthand = "formula"

    name: Annotated[Name[str], about("The symbol of the term's coefficient.", label="symbol")]
    formula: Annotated[
        Formula[str | tuple[str, ...]],
        about("Net rate for a coefficient of 1, from tstart and tmess. Several: a; b"),
    ] = ""
    status: Annotated[
        TermStatus,
        about("A fixed term has the coefficient 1, an omitted one 0.", choices=_STATUSES),
    ] = "fitted"
    per: Annotated[
        Literal["channel", "reading"],
        about(
            "With several formulas: what each one is for.",
            label="one formula per",
            choices=_FORMULA_USES,
        ),
    ] = "channel"

    @property
    def texts(self) -> tuple[str, ...]:
        return (self.formula,) if isinstance(self.formula, str) else self.formula


NO_BACKGROUND = Background()


class DecayFit(BlockRecord, frozen=True):
    kind = "fits"
    label = "Decay fit"
    summary = "Repeated counts, fitted as decaying terms"
    topic = "decay and ingrowth"
    sample_keys = ("reference_date", "rows")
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
        about("How the rows are weighted; it matters most with few counts.", choices=_METHODS),
    ] = "wls"
    blank: Annotated[
        Formula[float | str | None],
        about("The net rate of a blank, subtracted from every row.", "1/s", label="blank rate"),
    ] = None
    reference_date: Annotated[
        datetime | None,
        about("The date that starts are counted from, such as the separation.", label="time zero"),
    ] = None
    weighted: Annotated[
        bool, about("Weigh each row by its variance; otherwise all count alike.")
    ] = True
    covariances: Annotated[
        bool,
        about(
            "Use the covariances that a shared background and the blank cause.",
            label="use covariances",
        ),
    ] = True
    backgrounds: Annotated[
        Literal["automatic", "separate"],
        about(
            "Whether rows with equal backgrounds share one measurement of it.",
            label="background sharing",
            choices=_BACKGROUNDS,
        ),
    ] = "automatic"
    background: Annotated[Background, about("One background for all rows that state none.")] = (
        NO_BACKGROUND
    )
    rows: Annotated[
        tuple[Count, ...], about("One row for each count of the sample.", label="readings")
    ] = ()
    terms: Annotated[
        Keyed[tuple[Term, ...]],
        about("The parts of the net rate, each with a coefficient.", label="fit terms"),
    ] = ()
    reference_symbol: Annotated[
        Name[str],
        about(
            "A symbol that is a date, in place of a time zero of its own.", label="time zero symbol"
        ),
    ] = ""

    def check(self) -> None:
        if self.reference_symbol and self.reference_date:
            raise CharlimError("state either reference_date or reference_symbol, not both")

    @property
    def has_fixed_layout(self) -> bool:
        return not self.reference_symbol

    def named_dates(self) -> tuple[str, ...]:
        return (self.reference_symbol,) if self.reference_symbol else ()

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
        trees = [tree for tree in map(parse_formula, term.texts) if syntax.has_quantities(tree)]
        return Units("1/s", syntax.quotient(syntax.number(1), trees[0]) if trees else None)

    def formulas(self) -> Iterator[str]:
        for term in self.terms:
            if term.status != "omitted":
                yield from (text for text in term.texts if text.strip())
        if isinstance(self.blank, str):
            yield self.blank
