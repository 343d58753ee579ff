"""What every kind of block states about itself."""

from collections.abc import Iterable
from typing import Annotated, ClassVar, NamedTuple, Self

from charlim.language.syntax import Node
from charlim.project.fields import Record, about, texts_of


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
    def serves_other_blocks(self) -> bool:
        return False
