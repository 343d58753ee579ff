"""The application: keys and clicks in, pages out."""

import asyncio
import contextlib
import os
import signal
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from textual import events
from textual.app import App
from textual.filter import LineFilter
from textual.geometry import Offset

from charlim.formats.text import with_plain_line_ends
from charlim.project.records import Project
from charlim.tui import bars, terminal
from charlim.tui.actions import files
from charlim.tui.catalogue import PAGES
from charlim.tui.conversation import Conversation
from charlim.tui.gate import Gate, is_input
from charlim.tui.jobs import Jobs
from charlim.tui.keymap import PAGE_KEYS, Action, Keymap, key_label
from charlim.tui.lines import Line
from charlim.tui.live_results import LiveResults
from charlim.tui.page import Fittings
from charlim.tui.pages import start
from charlim.tui.screen import PageScreen
from charlim.tui.services import Services
from charlim.tui.session import Session
from charlim.tui.status import Status
from charlim.tui.themes import AsciiFilter, choose_appearance
from charlim.tui.widgets.equations import EquationText
from charlim.tui.widgets.pane import WHEEL_STEP, Reaction
from charlim.tui.widgets.results import ResultsPane
from charlim.tui.workbench import Workbench
from charlim.workflows.configuration import read_configuration, remembered
from charlim.workflows.recovery import Journal

_SECONDS_BEFORE_JOURNAL = 0.05
_IN_DIALOGS = ("quit", "paste")
_ON_THE_START_SCREEN = (*_IN_DIALOGS, "new_project", "open_project")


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
        configuration, self.status = read_configuration(), Status()
        self.keymap = Keymap(configuration.keys)
        self.appearance, problems = choose_appearance(configuration, theme, ascii_only, no_colour)
        self._ascii_filter = AsciiFilter()
        self.use_look(self.appearance.look.name)
        if problems := [*configuration.problems, *self.keymap.problems, *problems]:
            self.status.complain("; ".join(problems))
        self.failure: BaseException | None = None
        self.has_quit = self._journal_is_due = False
        self.is_starting = path is None or os.path.isdir(path)
        self._start_folder = path if self.is_starting else None
        self.session = Session(configuration.adopt(Project()))
        if path and not self.is_starting:
            self.session.start(files.read_for_editing(path, self.status))
        self.session.current_outcome()
        self._assemble(configuration)

    def _assemble(self, *services: object) -> None:
        session, status = self.session, self.status
        self.journal, self.jobs = Journal(), Jobs(self, status, self.redraw)
        self.live = LiveResults(session, self.jobs, remembered().get("simulates_always") is True)
        self.conversation = Conversation(self, status, self.appearance, self.jobs)
        self.gate = Gate(self, self._deliver)
        self._equations = EquationText(self.appearance)
        results = ResultsPane(
            session, self.appearance, self.keymap.label, lambda at: self.workbench.go_to(at)
        )
        fittings = Fittings(
            session, status, self.appearance, self.keymap.label, results, self._equations
        )
        self.workbench: Workbench = Workbench(PAGES, fittings)
        self._page_screen = PageScreen(self.appearance, self._equations)
        services += (self.jobs, self.live, self.conversation, self.keymap, self.appearance, self)
        self._services = Services(self.workbench, session, status, *services)
        session.after_start += [self._leave_start_screen, self.jobs.cancel, self.workbench.reset]
        session.after_change += [self.workbench.load, self.live.evaluate, self._schedule_journal]

    def get_default_screen(self) -> PageScreen:
        return self._page_screen

    def get_line_filters(self) -> Sequence[LineFilter]:
        filters = super().get_line_filters()
        return [*filters, self._ascii_filter] if self.appearance.ascii_only else filters

    def delay_update(self, delay: float = 0.05) -> None:
        """The palette asks for a pause in painting as it closes, which would leave a page stale."""

    def use_look(self, name: str) -> None:
        self.appearance.look = self.appearance.looks[name]
        theme = self.appearance.look.textual_theme()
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
        self.conversation.attempt(
            lambda: start.begin(self.session, self._services, self._start_folder)
        )
        self.live.simulate_if_due()
        self.redraw()

    def on_resize(self) -> None:
        self.call_later(self.redraw)

    def on_unmount(self) -> None:
        self.jobs.cancel()

    def _on_signal(self, number: int) -> None:
        self.conversation.attempt(self.workbench.active.settle)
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
        self.error_console.quiet = True
        self.failure = self.failure or getattr(error, "error", error)
        super()._handle_exception(error)

    def keep_work(self) -> bool:
        self._journal_is_due = False
        if self.session.is_unsaved and not self.has_quit:
            return self.journal.keep(self.session.project)
        self.journal.clear()
        return True

    def _schedule_journal(self) -> None:
        def write() -> None:
            if not self.keep_work() and not self.status.message:
                warning = "Unsaved work cannot be kept for recovery here; save often"
                self.status.tell(warning, "warning")
                self.redraw()

        if not self._journal_is_due:
            self._journal_is_due = True
            self.set_timer(_SECONDS_BEFORE_JOURNAL, write)

    def _leave_start_screen(self) -> None:
        self.is_starting = False

    def leave(self) -> None:
        self.has_quit = True
        self.jobs.cancel()
        self.exit()

    def _status_lines(self, width: int) -> list[Line]:
        if self.status.message:
            return bars.message(*self.status.message, width)
        if self.conversation.dialog:
            return [[]]
        if self.jobs.is_busy:
            return [bars.progress(self.jobs, self.keymap, self.appearance.ascii_only)]
        return [bars.hint(self.session, self.workbench, width)]

    def _footer_keys(self, width: int) -> list[tuple[str, str, str]]:
        dialog = self.conversation.dialog
        if not dialog:
            return self.keymap.footer(self.workbench.scopes, width)
        keys = [(key, key_label(key), words) for key, words in bars.dialog_keys(dialog.question)]
        if dialog.question.fills_window:
            keys += self.keymap.entries("new_project", "open_project", "quit")
        return keys

    def redraw(self) -> None:
        if not self.size.width or not self.is_running or not self.screen_stack:
            return
        if self.gate.is_amid_text and self.focused:
            return  # the last character of that text will redraw
        bench, width = self.workbench, self.size.width
        if self.is_starting and not self.conversation.dialog and not self.has_quit:
            self.conversation.attempt(lambda: self._services.call(start.start_screen))
        if self.session.remark:
            self.status.add(*self.session.remark)
            self.session.remark = None
        bench.load()
        room = self._page_screen.draw(
            self.size,
            [[bars.Button(bars.NAME)]]
            if self.is_starting
            else bars.header(self.session, bench, self.keymap, width),
            self._status_lines(width),
            bars.footer(self._footer_keys(width), self.gate.press_next),
            None if self.is_starting else bench,
        )
        dialog, overlay = self.conversation.dialog, bench.active.overlay
        if dialog:
            dialog.box.place_in(room)
        focused = overlay[0] if overlay and not dialog else None
        self._page_screen.set_focus(focused, scroll_visible=False)

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.AppBlur):
            return  # Textual would take the focus from an editor
        if isinstance(event, events.MouseMove) and not event.button:
            return  # nothing answers to hovering, and it would crowd the gate
        if is_input(event):
            self.gate.hold(event)
        else:
            await super().on_event(event)

    async def _deliver(self, event: events.Event) -> None:
        """Gives an event that the gate has released to an action, a pane or Textual's widgets."""
        if isinstance(event, events.MouseMove | events.MouseUp):
            await super().on_event(event)
            return
        self.status.message = None
        if isinstance(event, events.Key):
            await self._press(event)
        elif isinstance(event, events.MouseDown):
            await self._click(event)
        elif isinstance(event, events.Paste):
            text = with_plain_line_ends(event.text)  # terminals send Enter between the lines
            receiver = self.conversation.dialog or self.workbench.active
            self.conversation.attempt(partial(receiver.paste, text))
        elif isinstance(event, events.MouseScrollDown | events.MouseScrollUp):
            direction = 1 if isinstance(event, events.MouseScrollDown) else -1
            self.conversation.attempt(partial(self._scroll, event.screen_offset, direction))
        self.redraw()

    def _action_for(self, key: str, character: str | None) -> Action | None:
        """Finds the key's action, unless a dialog or the pane needs that key now."""
        action = self.keymap.action_for(key, self.workbench.scopes)
        dialog = self.conversation.dialog
        if not dialog:
            return None if self.workbench.active.claims(key, character) else action
        allowed = _ON_THE_START_SCREEN if dialog.question.fills_window else _IN_DIALOGS
        return action if action and action.name in allowed and not character else None

    async def _press(self, event: events.Key) -> None:
        key, character = event.key, event.character if event.is_printable else None
        pane, attempt = self.workbench.active, self.conversation.attempt
        if action := self._action_for(key, character):
            attempt(partial(self._services.perform, action))
        elif self.conversation.dialog:
            await super().on_event(event)
        elif key in PAGE_KEYS:
            attempt(partial(self.workbench.open_number, PAGE_KEYS.index(key) + 1))
        elif pane.leaves_to_overlay(key, character):
            await super().on_event(event)
            await self.gate.drain()
            attempt(partial(pane.follow_overlay, key, character))
        else:
            attempt(partial(pane.press, key, character))

    async def _click(self, event: events.MouseDown) -> None:
        point, dialog = event.screen_offset, self.conversation.dialog
        button, is_in_footer = self._page_screen.button_at(point), point.y == self.size.height - 1
        if button and (is_in_footer or not dialog):
            self.conversation.attempt(button)
            return
        if dialog:
            await super().on_event(event)
            return
        if not self._is_in_editor(point):
            self.conversation.attempt(partial(self._click_pane, point))
            self.redraw()
        if self._is_in_editor(point):
            await super().on_event(event)  # it places its own cursor, and selects by dragging
            self.workbench.active.follow_overlay("", None)

    def _is_in_editor(self, point: Offset) -> bool:
        editor = self._page_screen.focused
        return editor is not None and editor.region.contains_point(point)

    def _click_pane(self, point: Offset) -> Reaction:
        bench, pane = self.workbench, self._page_screen.pane_at(point)
        if pane is None:
            return None
        bench.active.settle()
        had_focus = pane is bench.active
        bench.focus(pane)
        if not pane.region.contains_point(point):
            return None
        return pane.click(*(point - pane.region.offset), had_focus)

    def _scroll(self, point: Offset, direction: int) -> None:
        if self.conversation.dialog:
            self.conversation.dialog.choices.step(WHEEL_STEP * direction)
        elif pane := self._page_screen.pane_at(point):
            pane.scroll(direction)
