"""Work in the background: the evaluation after each edit, and one long job at a time."""

import asyncio
from collections.abc import Callable
from concurrent.futures import Future
from contextvars import copy_context
from functools import partial
from threading import Event, Thread
from time import monotonic
from typing import TYPE_CHECKING, TypeVar

from charlim.errors import Cancelled, CharlimError
from charlim.formats.paths import system_message
from charlim.tui.session import Outcome, outcome_of

if TYPE_CHECKING:
    from charlim.tui.app import CharlimApp

T = TypeVar("T")
Progress = Callable[[float], None]
_SECONDS_BETWEEN_UPDATES = 0.1
_SECONDS_UNTIL_BEHIND = 0.2


class Jobs:
    def __init__(self, app: "CharlimApp") -> None:
        self.app = app
        self.label, self.fraction = "", 0.0
        self._cancelled = Event()
        self.is_evaluating = False
        # The results on the screen have been out of date for long enough to say so.
        self.is_behind = False
        self._ends_with_edit = False

    @property
    def is_busy(self) -> bool:
        return bool(self.label)

    def quietly(self, work: Callable[[], T], done: Callable[[T], None]) -> None:
        outcome: Future[T] = Future()

        def fulfil() -> None:
            try:
                outcome.set_result(work())
            except BaseException as error:
                outcome.set_exception(error)

        async def run() -> None:
            outcome.set_running_or_notify_cancel()
            try:
                Thread(target=copy_context().run, args=(fulfil,)).start()
            except RuntimeError:
                self.app.tell("The system allows no more threads; keys wait for work", "warning")
                fulfil()
            self.app.call_later(done, await asyncio.wrap_future(outcome))

        self.app.run_worker(run)  # type: ignore[arg-type]  # mypy cannot infer the result's type

    def evaluate(self) -> None:
        """Edits made meanwhile are evaluated together, once this one is done."""
        if self._ends_with_edit:
            self.cancel()
        if self.is_evaluating:
            return
        session, self.is_evaluating = self.app.session, True

        def done(outcome: Outcome) -> None:
            self.is_evaluating = False
            if outcome.project is not self.app.session.project:
                self.evaluate()
            else:
                self.is_behind = False
                self.app.evaluated(outcome)

        def mark_if_behind(shown: Outcome = session.outcome) -> None:
            if (
                self.is_evaluating
                and session.outcome is shown
                and shown.project is not session.project
            ):
                self.is_behind = True
                self.app.redraw()

        self.app.set_timer(_SECONDS_UNTIL_BEHIND, mark_if_behind)
        self.quietly(partial(outcome_of, session.project), done)

    def start(
        self,
        label: str,
        work: Callable[[Progress], T],
        done: Callable[[T], None],
        ends_with_edit: bool = False,
    ) -> None:
        self.cancel()
        self.label, self.fraction, self._ends_with_edit = label, 0.0, ends_with_edit
        cancelled = self._cancelled = Event()
        shown = monotonic()

        def progress(fraction: float) -> None:
            nonlocal shown
            if cancelled.is_set():
                raise Cancelled
            self.fraction = fraction
            if monotonic() - shown > _SECONDS_BETWEEN_UPDATES:
                shown = monotonic()
                self.app.call_later(self.app.redraw)

        def attempt() -> Callable[[], None]:
            try:
                return partial(done, work(progress))
            except CharlimError as error:
                return partial(self.app.complain, error.message)
            except OSError as error:
                return partial(self.app.complain, f"{label}: {system_message(error)}")
            except MemoryError:
                return partial(self.app.complain, f"{label}: not enough memory")
            except Cancelled:
                return lambda: None

        def finish(conclude: Callable[[], None]) -> None:
            if not cancelled.is_set():
                self.label, self._ends_with_edit = "", False
                conclude()
                self.app.redraw()

        self.quietly(attempt, finish)

    def cancel(self) -> None:
        self.label, self._ends_with_edit = "", False
        self._cancelled.set()
