"""Dialogs as generators: a flow yields a question and is resumed with the answer.

Escape raises `Cancelled` in the flow.
"""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias, TypeVar

from charlim.errors import CharlimError
from charlim.notices.record import Notice

T = TypeVar("T")


class Option(NamedTuple):
    label: str
    value: Any
    detail: str = ""
    # Further words by which it is found, such as its key in a file.
    keywords: str = ""
    group: str = ""
    # It discards or replaces work, so its first letter does not choose it.
    is_destructive: bool = False


@dataclass
class Question:
    title: str
    text: str = ""
    options: Sequence[Option] = ()
    # The initial text of an input line; None for no input line. With options, it filters them.
    entry: str | None = None
    # Options that follow the input line in their own way, such as a folder's files.
    lookup: Callable[[str], Sequence[Option]] | None = None
    # Lines about the highlighted option; computed in the background.
    preview: Callable[[Any], list[str]] | None = None
    # A few words after each option; computed in the background.
    remark: Callable[[Any], str] | None = None
    remark_width: int = 38
    fills_window: bool = False
    selected: int = 0
    problem: str = ""
    # The input line's text is the start of an answer, not a proposal that typing replaces.
    continues: bool = False
    # Whether an option's first letter chooses it. Not where letters typed ahead may arrive.
    answers_to_letters: bool = True

    @property
    def has_list(self) -> bool:
        return bool(self.options or self.lookup)


Flow: TypeAlias = Generator[Question, Any, T]


def choose(
    title: str, text: str, *labels: str, interrupts: bool = False, destructive: Sequence[str] = ()
) -> Flow[str]:
    """No letter chooses one of the `destructive` labels, nor any if the question `interrupts`."""
    options = [Option(label, label, is_destructive=label in destructive) for label in labels]
    answer: str = yield Question(title, text, options, answers_to_letters=not interrupts)
    return answer


def pick(title: str, options: Sequence[Option]) -> Flow[Any]:
    """Does not ask where there is only one."""
    if len(options) == 1:
        return options[0].value
    return (yield Question(title, options=options, entry=""))


def pick_notice(title: str, notices: list[Notice]) -> Flow[Notice]:
    """Does not ask where there is only one."""
    if len(notices) == 1:
        return notices[0]
    options = [Option(notice.message, notice) for notice in notices]
    # What is typed ahead is meant for the cell that the choice leads to.
    chosen: Notice = yield Question(
        title, options=options, preview=lambda notice: [notice.message], answers_to_letters=False
    )
    return chosen


def ask(title: str, text: str, proposal: str, read: Callable[[str], T]) -> Flow[T]:
    """Asks until `read` accepts the answer."""
    problem = ""
    while True:
        proposal = yield Question(title, text, entry=proposal, problem=problem)
        try:
            return read(proposal.strip())
        except CharlimError as error:
            problem = error.message
