"""The one record for what charlim says about a result that it has given."""

from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple

from msgspec import Struct

from charlim.errors import NOWHERE, Place

# A warning: the numbers stand, and the analyst should know something.
# A doubt: the numbers may be wrong, and a person must decide.
Level = Literal["warning", "doubt"]


class Notice(Struct, frozen=True):
    """A warning or a doubt. It is made by calling its `Code`."""

    message: str
    place: Place = NOWHERE
    code: str = ""
    level: Level = "warning"
    output: str = ""  # empty unless it concerns only this one
    reason: str = ""  # why the analyst accepted it, which made a doubt a warning

    @property
    def is_doubt(self) -> bool:
        return self.level == "doubt"

    # Scripts written for release 1.1 may take a notice for the pair of message and place.
    def __iter__(self) -> Iterator[Any]:
        return iter((self.message, self.place))

    def __getitem__(self, index: int) -> Any:
        return (self.message, self.place)[index]


class Code(NamedTuple):
    """A kind of notice. Its name never changes, since users' files and programs refer to it."""

    name: str
    level: Level
    meaning: str  # for the manual: when it comes, and what settles it
    # It rests on one sample's own data, so that accepting it does not hold for the next sample.
    is_of_sample: bool = False

    def __call__(self, message: str, place: Place = NOWHERE, output: str = "") -> Notice:
        return Notice(message, place, self.name, self.level, output)


class RowNotice(NamedTuple):
    """A notice in a table of samples, with the indices of the rows that it holds for."""

    notice: Notice
    rows: Sequence[int] | None = None  # None: all of them
