"""The application: hands each key to its action or its pane, and keeps the screen up to date."""

import asyncio
import contextlib
import os
import signal
from collections.abc import Callable, Generator, Hashable, Iterator, Sequence
from pathlib import Path
from typing import Any

from textual import events
from textual.app import App, ComposeResult
from textual.filter import LineFilter
from textual.geometry import Region

from charlim.core.results.result import Result
from charlim.errors import Cancelled, CharlimError
from charlim.formats.paths import system_message
from charlim.formats.text import with_plain_line_ends
from charlim.project.records import Project
from charlim.tui import bars, terminal
from charlim.tui.actions import Action, Keymap, files
from charlim.tui.actions.simulation import start_simulation
from charlim.tui.jobs import Jobs
from charlim.tui.panes.base import Bar, Pane
from charlim.tui.panes.dialog import Dialog
from charlim.tui.questions import Flow
from charlim.tui.session import Outcome, Session, outcome_of
from charlim.tui.themes import DEFAULT, MONOCHROME, AsciiFilter, load_looks
from charlim.tui.workbench import BOXED_HEIGHT, Workbench
from charlim.workflows.configuration import read_configuration, remembered
from charlim.workflows.recovery import Journal

_SECONDS_BEFORE_JOURNAL = 0.05


class CharlimApp(App[None], inherit_bindings=False):
    TITLE = "charlim"
    CSS_PATH = "app.tcss"
    ENABLE_COMMAND_PALETTE = False
    ALLOW_SELECT = False
    AUTO_FOCUS = None

    def __init__(self, path: Path | None = None, ascii_only: bool = False, theme: str = "") -> None:
        no_colour = bool(os.environ.get("NO_COLOR"))
        if not no_colour:
            os.environ.pop("NO_COLOR", None)  # by the convention an empty one is not set
        super().__init__(ansi_color=no_colour or None)
        self.configuration, memory = read_configuration(), remembered()
        self.ascii_only = ascii_only or self.configuration.ascii
        self._ascii_filter = AsciiFilter()
        self.keymap = Keymap(self.configuration.keys)
        self.looks, theme_problems = load_looks()
        problems = [*self.configuration.problems, *self.keymap.problems, *theme_problems]
        # A choice made in the program holds until the config file names another theme.
        chosen = memory.get("theme") if memory.get("configured") == self.configuration.theme else ""
        name = (
            MONOCHROME if no_colour else theme or str(chosen or self.configuration.theme or DEFAULT)
        )
        if name not in self.looks:
            problems.append(f"there is no theme {name}")
            name = DEFAULT
        self.use_look(name)
        self.message: tuple[str, str] | None = ("; ".join(problems), "error") if problems else None
        self.simulates_always = memory.get("simulates_always") is True
        self.search_text = ""
        self.journal, self.jobs = Journal(), Jobs(self)
        self.failure: BaseException | None = None
        self.has_quit = self._journal_is_due = False
        self._flow: Flow[Any] | None = None
        self.start_path = path
        self.is_starting = path is None or os.path.isdir(path)
        first = (
            Project() if path is None or self.is_starting else files.read_for_editing(self, path)
        )
        self.session = Session(self.configuration.adopt(first))
        self.session.accept(outcome_of(self.session.project))
        self.workbench = Workbench(self)
        self.dialog = Dialog(id="dialog")
        self.bars = [Bar(id=name) for name in ("header", "status", "footer")]

    def compose(self) -> ComposeResult:
        yield from (*self.workbench.panes, *self.bars, self.dialog)

    def get_line_filters(self) -> Sequence[LineFilter]:
        filters = super().get_line_filters()
        return [*filters, self._ascii_filter] if self.ascii_only else filters

    def use_look(self, name: str) -> None:
        self.look = self.looks[name]
        theme = self.look.textual_theme()
        self.register_theme(theme)
        self.theme = theme.name

    def on_mount(self) -> None:
        if not self.is_headless:
            loop = asyncio.get_running_loop()
            for number in (signal.SIGHUP, signal.SIGTERM):
                loop.add_signal_handler(number, self._on_signal, number)
            # Textual's own handlers do not redraw, and after SIGSTOP read the keyboard twice.
            for number in (signal.SIGTSTP, signal.SIGCONT):
                loop.add_signal_handler(number, self._on_job_control, number)
        files.show_first_page(self)
        self.attempt(lambda: files.start(self))
        self.redraw()
        self.call_after_refresh(self.evaluated, self.session.outcome)

    def on_resize(self) -> None:
        self.call_later(self.redraw)

    def on_unmount(self) -> None:
        self.jobs.cancel()

    def _on_signal(self, number: int) -> None:
        self.workbench.active.settle()
        self.keep_work()
        if number == signal.SIGHUP:
            os._exit(128 + number)  # there is no terminal left to restore
        self.exit(return_code=128 + number)

    def _on_job_control(self, number: int) -> None:
        """An unasked SIGCONT follows SIGSTOP, since when the shell has used the terminal."""
        if self.return_code is None:
            with self.away_from_terminal():
                terminal.stop_until_foreground(at_least_once=number == signal.SIGTSTP)

    @contextlib.contextmanager
    def away_from_terminal(self) -> Iterator[None]:
        """Leaves the terminal and its Ctrl+C to another program, and redraws all of it after."""
        self.keep_work()
        failure = None
        with (
            # Not SIG_IGN, which that program would inherit.
            terminal.handling(lambda *_: None, signal.SIGINT, signal.SIGQUIT),
            terminal.handling(signal.SIG_DFL, signal.SIGTSTP, signal.SIGCONT),
            self.suspend(),  # it resumes only if nothing is raised inside
            terminal.keeping_modes(),
        ):
            try:
                yield
            except Exception as error:
                failure = error
        if failure:
            raise failure

    def _handle_exception(self, error: Exception) -> None:
        """The launcher reports it in a line, in place of Textual's pages of traceback."""
        self.failure = self.failure or getattr(error, "error", error)
        super()._handle_exception(error)
        self._exit_renderables.clear()

    def keep_work(self) -> bool:
        self._journal_is_due = False
        if self.session.is_unsaved and not self.has_quit:
            return self.journal.keep(self.session.project)
        self.journal.clear()
        return True

    def _write_journal(self) -> None:
        if not self.keep_work() and not self.message:
            self.tell("Unsaved work cannot be kept for recovery here; save often", "warning")
            self.redraw()

    def replace_session(self, project: Project) -> None:
        self.jobs.cancel()
        self.session, self.is_starting = Session(self.configuration.adopt(project)), False
        self.workbench.reset()
        files.show_first_page(self)
        self.changed()

    def edit(self, project: Project, merging: Hashable = None) -> None:
        before = self.session.project
        self.session.edit(project, merging)
        if self.session.project is not before:
            self.changed()

    def changed(self) -> None:
        self.workbench.load()
        self.jobs.evaluate()
        if not self._journal_is_due:
            self._journal_is_due = True
            self.set_timer(_SECONDS_BEFORE_JOURNAL, self._write_journal)

    def current_outcome(self) -> Outcome:
        """For an action that was typed ahead of the evaluation, and must not see older results."""
        if self.session.outcome.project is not self.session.project:
            self.session.accept(outcome_of(self.session.project))
        return self.session.outcome

    def require_results(self) -> Result:
        outcome = self.current_outcome()
        if outcome.result is None:
            raise outcome.problem or CharlimError("there are no results")
        return outcome.result

    def evaluated(self, outcome: Outcome) -> None:
        self.session.accept(outcome)
        if (
            self.simulates_always
            and outcome.result
            and not self.session.current_simulation
            and not self.jobs.is_busy
        ):
            start_simulation(self)
        self.redraw()

    def tell(self, text: str, style: str = "success") -> None:
        """Shown until the next key."""
        self.message = text, style

    def complain(self, text: str) -> None:
        self.tell(text, "error")

    def redraw(self) -> None:
        width, height = self.size
        if not width or not self.is_running or not self.screen_stack:
            return
        self.workbench.load()
        status = bars.status(self, width)
        area = Region(0, 1, width, max(height - 2 - len(status), 0))
        self.screen.set_class(height >= BOXED_HEIGHT, "boxed")
        self.workbench.arrange(area, height >= BOXED_HEIGHT, hidden=self.is_starting)
        contents = [[bars.header(self, width)], status, [bars.footer(self, width)]]
        for widget, top, lines in zip(
            self.bars, (0, area.bottom, height - 1), contents, strict=True
        ):
            widget.put(Region(0, top, width, len(lines)))
            widget.show(*lines)
        box = None
        if self.dialog.question:
            size = min(width - 2, 92 if self.dialog.question.preview else 74)
            tall = min(self.dialog.wanted_height(size - 4) + 2, area.height)
            box = Region((width - size) // 2, 1 + (area.height - tall) // 3, size, tall)
        self.dialog.put(box)
        self.dialog.redraw()

    def attempt(self, work: Callable[[], Any]) -> None:
        """Runs an action or a step of a flow; bad input ends in the status line."""
        try:
            outcome = work()
            if isinstance(outcome, Generator):
                self._flow = outcome
                self.answer(None)
        except CharlimError as error:
            self.complain(error.message)
        except OSError as error:
            self.complain(system_message(error))

    def answer(self, value: Any) -> None:
        flow, self._flow, self.dialog.question = self._flow, None, None
        try:
            if flow:
                self.dialog.open(flow.send(value))
                self._flow = flow
        except (StopIteration, Cancelled):
            pass
        except CharlimError as error:
            self.complain(error.message)
        except OSError as error:
            self.complain(system_message(error))
        self._keep_start_screen()

    def close_flow(self) -> None:
        self._flow = self.dialog.question = None
        self._keep_start_screen()

    def _keep_start_screen(self) -> None:
        if self.is_starting and not self.dialog.question and not self.has_quit:
            self.attempt(lambda: files.start_screen(self))

    def perform(self, action: Action) -> Any:
        if action.scope and action.scope not in self.workbench.active.scopes:
            raise CharlimError(f"'{action.title}' works in the {action.scope} pane; go there first")
        return action.run(self) if self.workbench.active.settle() else None

    async def _press(self, key: str, character: str | None) -> None:
        pane = self.workbench.active
        action = self.keymap.action_for(key, pane.scopes)
        if self.dialog.question and not (action and action.name == "quit" and not character):
            await self.dialog.press(key, character)
        elif action and not pane.claims(key, character):
            self.attempt(lambda: self.perform(action))
        else:
            await pane.press(key, character)

    async def on_event(self, event: events.Event) -> None:
        """Keys bypass Textual's queues, where fast typing could overtake a change of pane."""
        if isinstance(event, events.Key):
            self.message = None
            await self._press(event.key, event.character if event.is_printable else None)
        elif isinstance(event, events.Paste):
            self.message = None
            target = self.dialog if self.dialog.question else self.workbench.active
            text = with_plain_line_ends(event.text)  # terminals send Enter between the lines
            self.attempt(lambda: target.paste(text))
        else:
            await super().on_event(event)
            return
        self.redraw()

    async def handle_scroll(self, pane: Pane, key: str) -> None:
        if pane.settle():
            await pane.press(key, None)
            self.redraw()
