"""Work in the background, and one long job at a time with its progress."""

import asyncio
from collections.abc import Callable
from concurrent.futures import Future
from contextvars import copy_context
from functools import partial
from threading import Event, Thread
from time import monotonic
from typing import TypeVar

from textual.app import App

from charlim.errors import Cancelled, CharlimError
from charlim.formats.paths import system_message
from charlim.tui.status import Status

T = TypeVar("T")
Progress = Callable[[float], None]
_SECONDS_BETWEEN_UPDATES = 0.1


class Jobs:
    def __init__(self, loop: App[None], status: Status, redraw: Callable[[], None]) -> None:
        self.loop, self.status, self.redraw = loop, status, redraw
        self.label, self.fraction = "", 0.0
        self._cancelled = Event()
        self.ends_with_edit = False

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
                self.status.tell("The system allows no more threads; keys wait for work", "warning")
                fulfil()
            self.loop.call_later(finish, await asyncio.wrap_future(outcome))

        def finish(result: T) -> None:
            done(result)
            self.redraw()

        self.loop.run_worker(run)  # type: ignore[arg-type]  # mypy cannot infer the result's type

    def start(
        self,
        label: str,
        work: Callable[[Progress], T],
        done: Callable[[T], None],
        ends_with_edit: bool = False,
    ) -> None:
        self.cancel()
        self.label, self.fraction, self.ends_with_edit = label, 0.0, ends_with_edit
        cancelled = self._cancelled = Event()
        shown = monotonic()

        def progress(fraction: float) -> None:
            nonlocal shown
            if cancelled.is_set():
                raise Cancelled
            self.fraction = fraction
            if monotonic() - shown > _SECONDS_BETWEEN_UPDATES:
                shown = monotonic()
                self.loop.call_later(self.redraw)

        def attempt() -> Callable[[], None]:
            try:
                return partial(done, work(progress))
            except CharlimError as error:
                return partial(self.status.complain, error.message)
            except OSError as error:
                return partial(self.status.complain, f"{label}: {system_message(error)}")
            except MemoryError:
                return partial(self.status.complain, f"{label}: not enough memory")
            except Cancelled:
                return lambda: None

        def finish(conclude: Callable[[], None]) -> None:
            if not cancelled.is_set():
                self.label, self.ends_with_edit = "", False
                conclude()

        self.quietly(attempt, finish)

    def cancel(self) -> None:
        self.label, self.ends_with_edit = "", False
        self._cancelled.set()
