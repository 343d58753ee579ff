"""Runs actions and the dialogs that they start. Bad input ends in the status line."""

from collections.abc import Callable, Generator
from functools import partial
from typing import Any

from textual.app import App

from charlim.errors import Cancelled, CharlimError
from charlim.formats.paths import system_message
from charlim.tui.jobs import Jobs
from charlim.tui.questions import Flow, Option, Question
from charlim.tui.status import Status
from charlim.tui.themes import Appearance
from charlim.tui.widgets.dialog import QuestionDialog
from charlim.tui.widgets.palette import Palette


class Conversation:
    def __init__(self, app: App[None], status: Status, appearance: Appearance, jobs: Jobs) -> None:
        self._app, self._status, self._appearance, self._jobs = app, status, appearance, jobs
        self.dialog: QuestionDialog | Palette | None = None

    def attempt(self, work: Callable[[], Any]) -> None:
        """Does the work. If that gives a flow, its first question is asked."""
        try:
            outcome = work()
            if isinstance(outcome, Generator):
                self._ask(outcome, next(outcome))
        except (StopIteration, Cancelled):
            pass
        except CharlimError as error:
            self._status.complain(error.message)
        except OSError as error:
            self._status.complain(system_message(error))

    def _ask(self, flow: Flow[Any], question: Question) -> None:
        def resume(answer: Option | None) -> None:
            # A flow that catches `Cancelled` goes on, as from a detail back to its preview.
            self._ask(flow, flow.send(answer.value) if answer else flow.throw(Cancelled()))

        self._drop_dialog()
        self.dialog = QuestionDialog(question, self._appearance, self._jobs.quietly)
        self._app.push_screen(self.dialog, lambda answer: self._go_on(partial(resume, answer)))

    def show_palette(self, question: Question) -> None:
        """The value of each option is the work that choosing it starts."""
        self.dialog = Palette(question, self._appearance, lambda option: self._go_on(option.value))
        self._app.push_screen(self.dialog, lambda _: self._go_on(lambda: None))

    def _drop_dialog(self) -> None:
        """An action that works inside a dialog, such as Quit, replaces it with its own."""
        if self.dialog:
            self._app.pop_screen()

    def _go_on(self, work: Callable[[], Any]) -> None:
        """Continues after a dialog has closed."""
        self.dialog = None
        self.attempt(work)
        self._jobs.redraw()
