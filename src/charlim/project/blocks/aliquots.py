"""`[aliquots.NAME]`: aliquots of a mixed source, each counted as it decays (NCEL R-551)."""

from typing import Annotated, Self

from msgspec import Meta

from charlim.errors import CharlimError, Place, quoted
from charlim.language.units import is_time
from charlim.project.blocks.base import BlockRecord
from charlim.project.fields import Name, NonNegative, Positive, Record, about


class Isotope(Record, frozen=True):
    name: Annotated[
        Name[str], about("The symbol of its count rate at time zero.", label="symbol")
    ] = ""
    decay_constant: Annotated[
        NonNegative | None, about("ln(2) over the half-life.", "1/{time_unit}")
    ] = None


class AliquotCount(Record, frozen=True):
    sample: Annotated[int | str | None, about("Which aliquot was counted.", label="aliquot")] = None
    start: Annotated[float | None, about("Time since time zero.", "{time_unit}")] = None
    time: Annotated[
        Positive | None,
        about("How long the aliquot was counted.", "{time_unit}", label="counting time"),
    ] = None
    counts: Annotated[
        NonNegative | None,
        about("All counts in the counting time, with the background.", label="gross counts"),
    ] = None
    bg_time: Annotated[
        Positive | None,
        about("The background's counting time.", "{time_unit}", label="background time"),
    ] = None
    bg_counts: Annotated[
        NonNegative | None,
        about("The counts in the background's counting time.", label="background counts"),
    ] = None
    bg_uses: Annotated[
        int, Meta(ge=1), about("How many rows use this background.", label="shared by")
    ] = 1


class History(Record, frozen=True):
    estimate: Annotated[
        NonNegative,
        about(
            "Relative standard deviation from earlier runs, as a fraction.", label="historic error"
        ),
    ] = 0.05
    dof: Annotated[
        NonNegative,
        about(
            "The historic error's degrees of freedom; 0: a starting value only.",
            label="historic dof",
        ),
    ] = 0.0


NO_HISTORY = History()


class Aliquots(BlockRecord, frozen=True):
    kind = "aliquots"
    label = "Aliquots of a mixed source"
    summary = "Decaying aliquots of a mixed source"
    topic = "decay and ingrowth"
    sample_keys = ("rows",)
    usual_name = "source"
    explanation = (
        "Each isotope's name is a symbol: its count rate at time zero, averaged over the aliquots."
        " The variance of the total is split into sampling, mechanical and Poisson parts. Use one"
        " time unit throughout. The procedure defines no decision threshold."
    )

    dead_time: Annotated[
        NonNegative, about("The time that the counter loses with each count.", "{time_unit}")
    ] = 0.0
    mechanical: Annotated[
        History, about("The scatter of one aliquot's readings beyond counting statistics.")
    ] = NO_HISTORY
    sampling: Annotated[History, about("The scatter between aliquots.")] = NO_HISTORY
    rows: Annotated[
        tuple[AliquotCount, ...], about("One row for each count of an aliquot.", label="readings")
    ] = ()
    isotopes: Annotated[
        tuple[Isotope, ...], about("The isotopes in the source, with their decay constants.")
    ] = ()
    time_unit: Annotated[str, about("Of all times here, such as min. Rates are per this unit.")] = (
        ""
    )

    def check(self) -> None:
        if self.time_unit and not is_time(self.time_unit):
            raise CharlimError(
                f"time_unit must be s, min, h, d or a, not {quoted(self.time_unit)}",
                Place(self.name, field="time_unit"),
            )

    @classmethod
    def starter(cls, name: str) -> Self:
        return cls(name, isotopes=(Isotope(f"R_{name}"),))

    def defines(self) -> tuple[str, ...]:
        return tuple(isotope.name for isotope in self.isotopes if isotope.name)
