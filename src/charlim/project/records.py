"""A project and its parts. A change returns a new record; nothing is altered in place."""

import math
from collections.abc import Mapping
from datetime import date, datetime
from typing import Annotated, Any, Literal

from msgspec import Meta

from charlim import bounds
from charlim.errors import CharlimError, Place
from charlim.language import dates
from charlim.language.coverage_factors import has_coverage_factor
from charlim.notices.acceptance import holds_for_other_samples
from charlim.notices.record import Notice
from charlim.project.blocks.base import BlockRecord
from charlim.project.distributions import (
    DISTRIBUTION_CHOICES,
    DISTRIBUTIONS,
    Distribution,
    DistributionName,
)
from charlim.project.fields import (
    Choice,
    Formula,
    Keyed,
    Name,
    Positive,
    Record,
    Spread,
    Transient,
    UnitScope,
    about,
    fields_of,
    is_percentage,
)
from charlim.project.nuclides.library import deviating
from charlim.project.nuclides.records import Nuclide, check_tables
from charlim.project.settings import DEFAULT_SETTINGS, ErrorProbability, Settings

TRIGGERS = ("kilo_trigger", "min_trigger")
# The fields of an output that are in its unit.
LIMITS = ("guideline", "lower_limit", "upper_limit")


class Symbol(Record, frozen=True):
    shorthand = "value"

    name: Annotated[
        Name[str], about("Its name in the equations, in any letter case.", label="symbol")
    ]
    value: Annotated[
        float | datetime | None,
        about("A number, also as 480 min, 85 % or 40 * 86400; or a date.", "{unit}"),
    ] = None
    u: Annotated[
        Spread[float | str | None],
        about(
            "Standard uncertainty: 0.1, 2 %, 4 % (k=2) or a formula. Empty means exact.", "{unit}"
        ),
    ] = None
    distribution: Annotated[
        DistributionName,
        about(
            "The shape that Monte Carlo draws; counts follow the (N+x) rule.",
            choices=DISTRIBUTION_CHOICES,
        ),
    ] = "normal"
    half_width: Annotated[
        Spread[float | str | None],
        about("Of a rectangular or triangular distribution.", "{unit}", label="half-width"),
    ] = None
    unit: Annotated[str, about("Checked against the equations, such as 1/Bq/s or m3.")] = ""
    description: Annotated[str, about("Free text for the report.")] = ""
    constant: Annotated[bool, about("A parameter: no uncertainty passes through it.")] = False
    dof: Annotated[
        Annotated[float, Meta(ge=1)] | None,
        about(
            "Of its uncertainty: from 1 up, above 2 for t. Empty means infinite.",
            label="degrees of freedom",
        ),
    ] = None
    counts: Annotated[
        Formula[str],
        about(
            "For a time to preset counts: the number of counts that was preset.",
            label="preset counts",
        ),
    ] = ""
    probability: Annotated[
        Formula[str],
        about(
            "For short-lived counts: the probability that an atom is counted.",
            label="counting probability",
        ),
    ] = ""
    background: Annotated[
        Formula[str],
        about(
            "For short-lived counts: the expected background counts.", label="expected background"
        ),
    ] = ""

    @property
    def shape(self) -> Distribution:
        """The distribution that `distribution` names."""
        return DISTRIBUTIONS[self.distribution]

    @property
    def freedom(self) -> float:
        return self.dof or math.inf

    @property
    def is_date(self) -> bool:
        return isinstance(self.value, datetime)

    @classmethod
    def unit_scope(cls, stated: Mapping[str, Any], outer: UnitScope) -> UnitScope:
        value = stated.get("value")
        is_date = isinstance(value, date) or (isinstance(value, str) and dates.is_date(value))
        return outer.within({"unit": "s"} if is_date else stated)

    def check(self) -> None:
        if self.distribution == "t" and self.dof is not None and self.dof <= 2:
            raise CharlimError(
                f"a t distribution needs more than 2 degrees of freedom, not {self.dof:g};"
                " with fewer, choose normal and keep dof",
                self.cell("dof"),
            )
        if isinstance(self.half_width, str) and has_coverage_factor(self.half_width):
            raise CharlimError(
                "a half-width has no coverage factor; state the certificate's U as u",
                self.cell("half_width"),
            )
        if self.is_date and self.unit not in ("", "s"):
            raise CharlimError(
                f"a date has no unit, and differences of dates are in s; clear {self.unit}",
                self.cell("unit"),
            )
        is_relative = is_percentage(self.u) or is_percentage(self.half_width)
        if self.is_date and (is_relative or self.shape.needs_origin):
            field = (
                "u" if is_percentage(self.u) else "half_width" if is_relative else "distribution"
            )
            raise CharlimError(
                "the uncertainty of a date is a time, such as 3600 or 1 h", self.cell(field)
            )

    def cell(self, field: str) -> Place:
        return Place("symbols", self.name, field=field)


class Hold(Record, frozen=True):
    """A computed symbol that keeps its measured value while the output's true value is varied."""

    shorthand = "signal"

    name: Annotated[
        Name[str],
        about(
            "A computed symbol that stays as measured at assumed true values.", label="held symbol"
        ),
    ]
    signal: Annotated[
        Name[str], about("The input that moves to keep it there.", label="moving input")
    ] = ""

    def check(self) -> None:
        if not self.signal:
            raise CharlimError(f'name the input that moves to hold it, as in {self.name} = "n1"')


Rule = Literal["iso", "exact", "mid_p"]
RULES = {
    "iso": Choice("ISO 11929", "too many false positives at few counts"),
    "exact": Choice("exact", "cautious Poisson test; higher limits"),
    "mid_p": Choice("mid-p", "Poisson test that comes close to alpha"),
}
Acceptance = Literal["guarded", "simple", "relaxed"]
ACCEPTANCES = {
    "guarded": Choice("guarded", "conformity must be shown"),
    "simple": Choice("simple", "the value decides"),
    "relaxed": Choice("relaxed", "exceedance must be shown"),
}


class Output(Record, frozen=True):
    may_contradict_while_edited = True

    name: Annotated[Name[str], about("The symbol to report.", label="output")]
    unit: Annotated[str, about("The unit of the result.")] = ""
    signal: Annotated[
        Name[str], about("What carries the sample's activity, such as the gross counts.")
    ] = ""
    guideline: Annotated[
        Positive | None,
        about(
            "The procedure is suitable if the detection limit is at most this.",
            "{unit}",
            label="guideline value",
        ),
    ] = None
    non_negative: Annotated[
        bool | None,
        about(
            "The true value cannot be negative. Empty: yes, if there is a signal.",
            label="cannot be negative",
        ),
    ] = None
    description: Annotated[str, about("The measurand in words.")] = ""
    hold: Annotated[
        Keyed[tuple[Hold, ...]],
        about(
            "A89 = n1: for the limits A89 stays as measured, and n1 moves to keep it.",
            label="held symbols",
        ),
    ] = ()
    rule: Annotated[
        Rule,
        about("How the effect is recognised.", label="decision rule", choices=RULES),
    ] = "iso"
    upper_limit: Annotated[
        float | None,
        about("The sample conforms if its true value is at most this.", "{unit}"),
    ] = None
    lower_limit: Annotated[
        float | None,
        about("The sample conforms if its true value is at least this.", "{unit}"),
    ] = None
    risk: Annotated[
        ErrorProbability | None,
        about("The accepted probability of a wrong verdict on the limits. Default 0.05."),
    ] = None
    acceptance: Annotated[
        Acceptance | None,
        about("Who gets the benefit of the doubt. Default guarded.", choices=ACCEPTANCES),
    ] = None

    def check(self) -> None:
        lower, upper = self.lower_limit, self.upper_limit
        if lower is not None and upper is not None and not lower < upper:
            raise CharlimError(
                f"the lower limit, {lower:g}, must be below the upper limit, {upper:g}",
                Place("outputs", self.name, field="lower_limit"),
            )
        for field, limit in (("lower_limit", lower), ("upper_limit", upper)):
            if limit is not None and limit <= 0 and self.is_non_negative:
                raise CharlimError(
                    f"the {field.replace('_', ' ')} must be above 0, as {self.name} cannot be"
                    " negative",
                    Place("outputs", self.name, field=field),
                )

    @property
    def has_tolerance_limits(self) -> bool:
        return self.lower_limit is not None or self.upper_limit is not None

    @property
    def accepted_risk(self) -> float:
        return self.risk or 0.05

    @property
    def acceptance_rule(self) -> Acceptance:
        return self.acceptance or "guarded"

    @property
    def signals(self) -> list[tuple[str, str]]:
        """Its own key and its signal's, and the same for each symbol that it holds."""
        pairs = [(self.name, self.signal), *((hold.name, hold.signal) for hold in self.hold)]
        return [(name.lower(), signal.lower()) for name, signal in pairs] if self.signal else []

    @property
    def is_non_negative(self) -> bool:
        return bool(self.signal) if self.non_negative is None else self.non_negative


class Covariance(Record, frozen=True):
    between: Annotated[
        Name[tuple[str, ...]], about("The two symbols that vary together.", label="symbols")
    ] = ()
    correlation: Annotated[
        Formula[float | str | None], about("From -1 to 1; a number or a formula.")
    ] = None
    covariance: Annotated[
        Formula[float | str | None],
        about("In place of the correlation; in the product of the two units."),
    ] = None

    @property
    def keys(self) -> frozenset[str]:
        return frozenset(name.lower() for name in self.between)

    @property
    def place(self) -> Place:
        return Place("covariances", " ".join(self.between))

    @property
    def formulas(self) -> list[str]:
        return [text for text in (self.correlation, self.covariance) if isinstance(text, str)]

    @property
    def label(self) -> str:
        kind = "covariance" if self.correlation is None else "correlation"
        return f"the {kind} of {' and '.join(self.between)}"

    def check(self) -> None:
        if len(self.between) != 2 or len(self.keys) != 2:
            raise CharlimError('between needs two different symbols, as in ["V", "eps"]')
        if (self.correlation is None) == (self.covariance is None):
            raise CharlimError("state either a correlation or a covariance")


class Detail(Record, frozen=True):
    """A free text about the sample, such as its customer."""

    shorthand = "text"
    has_free_name = True

    name: Annotated[str, about("What it is, such as customer or matrix.")]
    text: Annotated[str, about("Free text for the report.")] = ""


class Sample(Record, frozen=True):
    id: Annotated[str, about("The sample's number or name, for the report.", label="sample ID")] = (
        ""
    )
    inputs: Annotated[
        tuple[str, ...], about("What changes from sample to sample: NAME, u(NAME), KEY(BLOCK).")
    ] = ()
    details: Annotated[Keyed[tuple[Detail, ...]], about("Free texts for the report.")] = ()


class Accepted(Record, frozen=True):
    """A doubt that the analyst has considered, and lets stand."""

    shorthand = "reason"
    has_free_name = True

    name: Annotated[str, about("The doubt's code, or the key that names it with its place.")]
    reason: Annotated[str, about("Why the figures are right; the full report prints it.")] = ""

    def check(self) -> None:
        if not self.reason.strip():
            raise CharlimError("give the reason why the doubt is accepted")


class OwnUnit(Record, frozen=True):
    """A laboratory's own unit, or its own spelling of one."""

    shorthand = "meaning"
    has_free_name = True

    name: Annotated[str, about("The unit as it is written, such as Ipm.")]
    meaning: Annotated[str, about("The same in units that charlim knows, such as 1/min.")] = ""


class Origin(Record, frozen=True):
    """Where a project came from, and what it needs from there."""

    path: str = ""
    checksum: str = ""  # SHA-256 of the file as it was read
    uncertradio: bool = False
    relative: tuple[str, ...] = ()  # the inputs that UncertRadio flags as relative
    notes: tuple[Notice, ...] = ()
    unit_spellings: tuple[tuple[str, str], ...] = ()
    assigned: tuple[str, ...] = ()  # what `--set` or a batch's row has set, by `identity`
    data_files: tuple[str, ...] = ()  # the tables and spectra that were read or replaced for it


NO_ORIGIN = Origin()
NO_SAMPLE = Sample()


class Project(Record, frozen=True):
    title: Annotated[str, about("The heading of screens and reports.")] = ""
    description: Annotated[str, about("What is measured, how, and where the numbers are from.")] = (
        ""
    )
    equations: Annotated[str, about("One equation a line, the result first.")] = ""
    settings: Annotated[Settings, about("Probabilities, units and Monte Carlo.")] = DEFAULT_SETTINGS
    outputs: Annotated[
        Keyed[tuple[Output, ...]], about("The symbols to report, with their signals.")
    ] = ()
    symbols: Annotated[
        Keyed[tuple[Symbol, ...]], about("The inputs' values, uncertainties and units.")
    ] = ()
    covariances: Annotated[
        tuple[Covariance, ...], about("Pairs of symbols that vary together.")
    ] = ()
    # Filed as one top-level table for each kind of block.
    blocks: Transient[tuple[BlockRecord, ...]] = ()
    origin: Transient[Origin] = NO_ORIGIN
    sample: Annotated[Sample, about("What belongs to the sample, not to the procedure.")] = (
        NO_SAMPLE
    )
    nuclides: Annotated[
        Keyed[tuple[Nuclide, ...]], about("Nuclear data that take the place of the library's.")
    ] = ()
    accepted: Annotated[
        Keyed[tuple[Accepted, ...]], about("The doubts that are accepted, each with its reason.")
    ] = ()
    units: Annotated[
        Keyed[tuple[OwnUnit, ...]], about("Own units, which take the place of the config file's.")
    ] = ()

    def check(self) -> None:
        bounds.refuse_above(bounds.SYMBOLS, len(self.symbols), "symbols")
        check_tables(self.nuclides)

    @property
    def reasons(self) -> dict[str, str]:
        """Why each doubt is accepted, by its key."""
        return {entry.name: entry.reason for entry in self.accepted}

    @property
    def unit_spellings(self) -> tuple[tuple[str, str], ...]:
        """The project's own units, and those of the user's that it does not define."""
        own = {unit.name: unit.meaning for unit in self.units}
        return tuple((dict(self.origin.unit_spellings) | own).items())

    def with_unit_spellings(self, spellings: tuple[tuple[str, str], ...]) -> "Project":
        """With the user's own units at hand, behind the project's."""
        project = self.but(origin=self.origin.but(unit_spellings=spellings))
        return self.but(origin=self.origin.but(unit_spellings=project.unit_spellings))

    @property
    def own_sample_id(self) -> str:
        """Empty if other data have been set, and the ID is still that of the sample in the file."""
        assigned = self.origin.assigned
        return self.sample.id if not assigned or "id" in assigned else ""

    def for_other_sample(self) -> "Project":
        """Without the acceptances that were for the data of this sample."""
        kept = tuple(entry for entry in self.accepted if holds_for_other_samples(entry.name))
        return self if kept == self.accepted else self.but(accepted=kept)

    def symbol(self, name: str) -> Symbol:
        """The symbol's entry, in any letter case; an empty one if it has none."""
        key = name.lower()
        return next((entry for entry in self.symbols if entry.name.lower() == key), Symbol(name))

    def block(self, name: str) -> Any:
        return next((block for block in self.blocks if block.name.lower() == name.lower()), None)

    def require_free_name(self, block: BlockRecord) -> None:
        # Files of release 1.0.0 may have a block with the name of a newer table.
        reserved = fields_of(Project).keys() - {"sample", "nuclides", "accepted", "units"}
        if self.block(block.name) or block.name in reserved:
            raise CharlimError(f"{block.kind}.{block.name}: that name is taken; choose another")

    def same_content(self, other: "Project") -> bool:
        """The copies of library entries and of own units that saving adds change nothing."""
        alike = self.but(origin=other.origin, nuclides=other.nuclides, units=other.units)
        return alike == other and (
            self.nuclides == other.nuclides or deviating(self.nuclides) == deviating(other.nuclides)
        )
