"""Runs actions and the dialogs that they start. Bad input ends in the status line."""

from collections.abc import Callable, Generator
from typing import Any

from charlim.errors import Cancelled, CharlimError
from charlim.formats.paths import system_message
from charlim.tui.questions import Flow, Question
from charlim.tui.status import Status
from charlim.tui.widgets.dialog import Background, Dialog


class Conversation:
    def __init__(self, status: Status, in_background: Background) -> None:
        self._status, self._in_background = status, in_background
        self.dialog: Dialog | None = None

    def attempt(self, work: Callable[[], Any]) -> None:
        try:
            outcome = work()
            if isinstance(outcome, Generator):
                self._advance(outcome, None)
        except (StopIteration, Cancelled):
            pass
        except CharlimError as error:
            self._status.complain(error.message)
        except OSError as error:
            self._status.complain(system_message(error))

    def _advance(self, flow: Flow[Any], answer: Any) -> None:
        self.dialog = None
        self._show(flow, flow.send(answer))

    def _show(self, flow: Flow[Any], question: Question) -> None:
        self._flow = flow
        self.dialog = Dialog(question, lambda one: self._advance(flow, one), self._in_background)

    def cancel(self) -> None:
        """A flow that catches `Cancelled` goes on, as from a detail back to its preview."""
        self.dialog = None
        self._show(self._flow, self._flow.throw(Cancelled()))
