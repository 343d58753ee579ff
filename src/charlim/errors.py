"""What charlim says about bad input, and where that input is."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple


class Place(NamedTuple):
    """A spot in a project: a section (or a block's name), an entry, a position in a text."""

    section: str = ""
    name: str = ""
    line: int = 0
    column: int = 0
    length: int = 1
    field: str = ""  # the entry's key, where that is not the obvious one
    table: str = ""  # the key of a block's rows, of which `line` is one


NOWHERE = Place()


class CharlimError(Exception):
    """Bad input. The message names the place and the cause, and is fit to show as it is."""

    def __init__(self, message: str, place: Place = NOWHERE) -> None:
        super().__init__(message)
        self.message = message
        self.place = place

    def within(self, context: str, place: Place | None = None) -> "CharlimError":
        """The same error, seen from the file, table or entry that holds its cause."""
        return CharlimError(f"{context}: {self.message}", place or self.place)


@contextmanager
def within(context: object, place: Place | None = None) -> Iterator[None]:
    """Names the file, table or entry in any error that its body raises."""
    try:
        yield
    except CharlimError as error:
        raise error.within(str(context), place) from None


class Cancelled(Exception):
    """Raised by a progress callback to stop a long calculation."""


def listing(names: Iterable[str], conjunction: str = "and", most: int = 12) -> str:
    """`a, b and c`, cut short where there are very many."""
    items = list(names)
    if len(items) > most:
        items = [*items[:most], f"{len(items) - most} more"]
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} {conjunction} {items[-1]}"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def nearest(word: str, known: Iterable[str], cutoff: float) -> str:
    """The known word that is most like this one, whatever the case; empty if none is near."""
    from difflib import get_close_matches

    spellings = {name.lower(): name for name in known}
    found = get_close_matches(word.lower()[:100], spellings, 1, cutoff)
    return spellings[found[0]] if found else ""


def suggestion(word: str, known: Iterable[str], cutoff: float = 0.5) -> str:
    """`; did you mean 'x'?` for the nearest known word, or nothing."""
    near = nearest(word, known, cutoff)
    return f"; did you mean '{near}'?" if near else ""


def quoted(text: object, most: int = 40) -> str:
    """A user's text for use inside a one-line message."""
    shown = "".join(c if c.isprintable() else " " for c in str(text)[: most + 1])
    return f"'{shown[:most]}...'" if len(shown) > most else f"'{shown}'"
