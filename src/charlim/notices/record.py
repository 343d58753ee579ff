"""The one record for what charlim says about a result that it has given."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Literal, NamedTuple

from msgspec import Struct

from charlim.errors import NOWHERE, Place

# A warning: the numbers stand, and the analyst should know something.
# A doubt: the numbers may be wrong, and a person must decide.
Level = Literal["warning", "doubt"]
# Of a result: the worst that there is to say about it.
Status = Literal["ok", "warning", "doubt", "error"]


class Notice(Struct, frozen=True):
    """A warning or a doubt. It is made by calling its `Code`."""

    message: str
    place: Place = NOWHERE
    code: str = ""
    level: Level = "warning"
    output: str = ""  # empty unless it concerns only this one
    reason: str = ""  # why the analyst accepted it, which made a doubt a warning
    key: str = ""  # of a doubt: how `[accepted]` names it

    @property
    def is_doubt(self) -> bool:
        return self.level == "doubt"

    def to_dict(self) -> dict[str, Any]:
        return {
            "code": self.code,
            "level": self.level,
            "message": self.message,
            "place": {
                name: getattr(self.place, name) or None
                for name in ("section", "name", "table", "line", "column", "field")
            },
            "output": self.output or None,
            "key": self.key or None,
            "reason": self.reason or None,
        }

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


def concerning(notices: Iterable[Notice], output: str) -> list[Notice]:
    """Those that hold for one output; all of them if none is named."""
    return [notice for notice in notices if not output or notice.output in ("", output)]


def open_doubts(notices: Iterable[Notice]) -> list[Notice]:
    return [notice for notice in notices if notice.is_doubt]


def doubts_first(notices: Iterable[Notice]) -> list[Notice]:
    return sorted(notices, key=lambda notice: not notice.is_doubt)


def status_of(notices: Sequence[Notice]) -> Status:
    if open_doubts(notices):
        return "doubt"
    return "warning" if notices else "ok"


def plain_notices(notices: Sequence[Notice]) -> dict[str, Any]:
    """The keys that every JSON document has for them."""
    return {
        "warnings": [notice.message for notice in notices],
        "notices": [notice.to_dict() for notice in notices],
    }
