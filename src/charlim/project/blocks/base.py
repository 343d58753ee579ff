"""What every kind of block states about itself."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Annotated, ClassVar, Literal, NamedTuple, Self

from charlim.language.syntax import Node
from charlim.project.fields import Record, about, texts_of
from charlim.project.nuclides.records import Nuclide

# The headings under which examples are listed, in their order.
Topic = Literal[
    "repeated measurements", "decay and ingrowth", "gamma spectrometry", "calibration curves"
]


class Units(NamedTuple):
    """The unit of a symbol or a call: `stated`, times that of the expression `like`."""

    stated: str = "1"
    like: Node | None = None
    argument: str = ""  # what a call's first argument must be in


class BlockRecord(Record, frozen=True):
    # The file's table for this kind, and the name of its module in core.blocks.
    kind: ClassVar[str]
    label: ClassVar[str]
    summary: ClassVar[str]  # what it is, short enough for a line in a list
    usual_name: ClassVar[str]
    explanation: ClassVar[str]
    topic: ClassVar[Topic]
    # The keys that hold a sample's own measurements, and not the procedure.
    sample_keys: ClassVar[tuple[str, ...]] = ()
    # It may as well hold a background's data, and is the sample's only as a gross input.
    may_be_background: ClassVar[bool] = False
    # It evaluates a whole spectrum, which can fit badly in one sample of a batch and not in others.
    fits_whole_spectrum: ClassVar[bool] = False
    # Times in seconds that the block supplies inside its own formulas.
    local_names: ClassVar[tuple[str, ...]] = ()
    # Its symbols are computed in seconds and becquerels, not in the unit of its data.
    gives_base_units: ClassVar[bool] = False

    name: Annotated[str, about("The block's name, which no other block may have.")]

    @classmethod
    def starter(cls, name: str) -> Self:
        """An empty block to fill in."""
        return cls(name)

    def defines(self) -> tuple[str, ...]:
        """The symbols that the block gives to the equations."""
        return ()

    def functions(self) -> tuple[str, ...]:
        """The functions that the block gives to the equations."""
        return ()

    def formulas(self) -> Iterable[str]:
        return texts_of(self, "formula")

    def named_dates(self) -> tuple[str, ...]:
        """The symbols whose dates it counts from."""
        return ()

    def named_blocks(self) -> tuple[str, ...]:
        """The other blocks that it uses."""
        return ()

    def named_nuclides(self, own: Sequence[Nuclide]) -> Iterable[str]:
        """The nuclides whose data it uses outside its formulas. `own` are the project's tables."""
        return ()

    def with_stated_name(self, symbol: str) -> Self:
        """With the name of this symbol written out, if it has it only by default."""
        return self

    def expected_units(self) -> Iterable[tuple[float | str | None, str]]:
        """Fields that the block takes to be in a certain unit."""
        return ()

    def units_of(self, node: Node) -> Units | None:
        """For one of its symbols, or a call of one of its functions; None if it cannot tell."""
        return None

    def usage(self) -> str:
        """The right-hand side of a first equation that uses the block."""
        return next(iter(self.defines()), "")

    @property
    def has_fixed_layout(self) -> bool:
        """Whether it uses the same data whatever the inputs' values are."""
        return True

    @property
    def is_standard(self) -> bool:
        """Whether its data are those of a certified source, and not a sample's."""
        return False

    @property
    def date_of_activities(self) -> datetime | None:
        """The date for which its symbols hold, if they are activities corrected for decay."""
        return None

    @property
    def serves_other_blocks(self) -> bool:
        """Whether other blocks use it without naming it."""
        return False
