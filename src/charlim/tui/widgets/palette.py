"""Textual's command palette, with the looks, the keys and the ranking of the other lists."""

from collections.abc import Callable
from functools import partial
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.command import CommandInput, CommandList, CommandPalette, Hit, Hits, Provider
from textual.containers import Horizontal
from textual.widgets import LoadingIndicator, Static

from charlim.tui.questions import Option, Question
from charlim.tui.ranking import matching
from charlim.tui.themes import Appearance
from charlim.tui.widgets.choices import ChoiceList, OptionColumns
from charlim.tui.widgets.dialog import WIDE, Box
from charlim.tui.widgets.line_input import LineInput


class _PaletteInput(CommandInput, LineInput):
    """The palette finds its input line by the first of these types."""


class _PaletteList(CommandList, ChoiceList, can_focus=False):
    """The palette finds its list by the first of these types."""


class _StillIndicator(LoadingIndicator):
    """The palette needs one. It is never shown, so it need not wake up to move."""

    def on_mount(self) -> None:
        self.call_later(setattr, self, "auto_refresh", None)


class _OptionProvider(Provider):
    async def search(self, query: str) -> Hits:
        if isinstance(palette := self.app.screen, Palette):
            for hit in palette.hits(query):
                yield hit

    def discover(self) -> Hits:
        return self.search("")


class Palette(CommandPalette):
    """It closes, and then gives the option that was chosen to `run`."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("tab", "command_list('select')"),
        Binding("home", "command_list('first')"),
        Binding("end", "command_list('last')"),
    ]

    def __init__(self, question: Question, appearance: Appearance, run: Callable[[Option], None]):
        super().__init__([_OptionProvider])
        self.question, self._appearance, self._run_option = question, appearance, run
        self._columns = OptionColumns(question.options)
        self.box = Box(question, WIDE)
        self.line, self.choices = _PaletteInput(), _PaletteList(appearance)

    def compose(self) -> ComposeResult:
        with self.box:
            yield Horizontal(Static(">", classes="prompt"), self.line, id="--input")
            yield self.choices
            yield _StillIndicator()

    def hits(self, query: str) -> list[Hit]:
        width = self.box.inner_width - self.choices.styles.scrollbar_size_vertical
        hits = []
        for rank, option in enumerate(matching(self.question.options, query)):
            line, style = self._columns.line(option, "", width), self._appearance.look.style
            row = Text.assemble(*((text, style(words)) for text, words in line))
            hits.append(Hit(1 / (rank + 1), row, partial(self._run_option, option), option.label))
        return hits

    def paste(self, text: str) -> None:
        self.line.paste(text)
