"""The dialog for a question: a text, an input line, a list and a preview, each of them optional."""

from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar, Protocol

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.content import Content
from textual.geometry import Region
from textual.screen import ModalScreen
from textual.widgets import Input, OptionList, Static

from charlim.tui.questions import Option, Question
from charlim.tui.ranking import matching
from charlim.tui.themes import Appearance
from charlim.tui.widgets.choices import ChoiceList, OptionColumns
from charlim.tui.widgets.line_input import LineInput
from charlim.views.text import printable, printable_lines

_LONGEST_LIST, _LOOKED_UP_LIST = 14, 12
NARROW, WIDE = 76, 96


class Background(Protocol):
    def __call__(self, work: Callable[[], Any], done: Callable[[Any], None]) -> None: ...


def literal(text: str) -> Content:
    """Keeps Textual from reading the text as markup, and the terminal from obeying it."""
    return Content(printable_lines(text))


class Box(Vertical):
    """The frame of a dialog or of the palette. It is as high as its contents, if there is room."""

    def __init__(self, question: Question, width: int) -> None:
        super().__init__(classes="full" if question.fills_window else "")
        self.border_title = Content(printable(question.title))
        self._width, self._room = width, Region()

    def place_in(self, room: Region) -> None:
        """The room lies between the bars of the page behind it."""
        if room != self._room:
            self._room = room
            self.styles.margin = (room.y, 0, max(self.app.size.height - room.bottom, 0), 0)
            self._fit()

    def on_mount(self) -> None:
        self._fit()

    @property
    def inner_width(self) -> int:
        return max(min(self._width, self._room.width) - self.gutter.width, 1)

    def _fit(self) -> None:
        """An automatic height would take all the room, since the list is allowed to shrink."""
        if self.children and not self.has_class("full"):
            height = self.get_content_height(self._room.size, self.app.size, self.inner_width)
            self.styles.width, self.styles.height = self._width, height + self.gutter.height


class _PreviewedList(ChoiceList):
    def on_click(self, event: events.Click) -> None:
        """The first click looks at an option, and the second chooses it."""
        index = self.scroll_offset.y + event.y
        if index != self.highlighted:
            event.prevent_default()
            if index < self.option_count and not self.options[index].disabled:
                self.highlighted = index


class QuestionDialog(ModalScreen[Option | None], inherit_bindings=False):
    """It is dismissed with the option that was chosen or typed, or with None if it is cancelled."""

    AUTO_FOCUS = "Input"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss"),
        Binding("enter", "accept", priority=True),
        Binding("tab", "tab"),
        Binding("up,left,shift+tab", "move('cursor_up')"),
        Binding("down,right", "move('cursor_down')"),
        Binding("pageup", "move('page_up')"),
        Binding("pagedown", "move('page_down')"),
        Binding("home", "move('first')"),
        Binding("end", "move('last')"),
    ]

    def __init__(self, question: Question, appearance: Appearance, in_background: Background):
        super().__init__()
        self.question, self._in_background = question, in_background
        is_wide = question.preview or OptionColumns(question.options).natural_width > NARROW - 4
        self.box = Box(question, WIDE if is_wide else NARROW)
        self.line = LineInput(question.entry or "", is_proposal=not question.continues)
        self.choices = (_PreviewedList if question.preview else ChoiceList)(appearance)
        if not question.fills_window:
            groups = {option.group for option in question.options if option.group}
            height = min(len(question.options) + len(groups), _LONGEST_LIST)
            self.choices.styles.max_height = _LOOKED_UP_LIST if question.lookup else height
        self._preview = Static(classes="preview")
        # The option at each index of the list; None stands for a caption.
        self._listed: list[Option | None] = []
        self._listed_for: str | None = None
        self._previews: dict[str, str] = {}
        self._remarks: dict[str, str] = {}
        self._is_fetching_remark = False
        self._answers_to_letters = question.answers_to_letters

    def compose(self) -> ComposeResult:
        question = self.question
        with self.box:
            if question.text:
                yield Static(literal(question.text), classes="text")
            if question.entry is not None:
                yield Horizontal(Static(">", classes="prompt"), self.line)
            if question.problem:
                yield Static(literal(f"! {question.problem}"), classes="problem")
            if question.has_list:
                yield self.choices
            if question.preview:
                yield self._preview

    def on_mount(self) -> None:
        self._fill_list()
        self.choices.step(self.question.selected)
        self.watch(self.choices, "scroll_y", self._fetch_remark, init=False)

    @property
    def chosen(self) -> Option | None:
        index = self.choices.highlighted
        return None if index is None else self._listed[index]

    def _fill_list(self) -> None:
        """Lists what matches the input line, under the names of the groups while it is empty."""
        question, choices, typed = self.question, self.choices, self.line.value
        if typed == self._listed_for:
            return
        options = question.lookup(typed) if question.lookup else matching(question.options, typed)
        remark_width = question.remark_width if question.remark else 0
        self._columns = OptionColumns(question.options or options, remark_width)
        self._listed_for, self._listed, group = typed, [], ""
        entries: list[Any] = []
        for option in options:
            if option.group and option.group != group and not typed:
                entries.append(choices.caption(option.group, "accent bold"))
                self._listed.append(None)
            group = option.group
            remark = self._remarks.get(str(option.value), "") if question.remark else ""
            entries.append(choices.row(self._columns, option, remark))
            self._listed.append(option)
        choices.set_options(entries or [choices.caption("  nothing matches", "muted")])
        choices.action_first()
        self._show_preview()
        self._fetch_remark()

    def _show_preview(self) -> None:
        preview, option = self.question.preview, self.chosen
        if not preview or not self.is_attached:
            return
        key = str(option.value) if option else None

        def store(lines: list[str]) -> None:
            self._previews[str(key)] = "\n".join(lines)
            self._show_preview()

        if option and key not in self._previews:
            self._previews[str(key)] = ""
            self._in_background(partial(preview, option.value), store)
        self._preview.update(literal("" if key is None else self._previews[key]), layout=False)

    def _fetch_remark(self) -> None:
        """Fetches the remarks in view one at a time, so that keys are answered in between."""
        remark, top = self.question.remark, self.choices.scroll_offset.y
        if not remark or self._is_fetching_remark or not self.is_attached:
            return
        in_view = filter(None, self._listed[top : top + self.app.size.height])
        lacking = next((row for row in in_view if str(row.value) not in self._remarks), None)
        if lacking:
            self._is_fetching_remark = True
            self._in_background(partial(remark, lacking.value), partial(self._add_remark, lacking))

    def _add_remark(self, option: Option, remark: str) -> None:
        self._remarks[str(option.value)], self._is_fetching_remark = remark, False
        for index, listed in enumerate(self._listed):
            if listed and listed.value == option.value:
                row = self.choices.row(self._columns, listed, remark)
                self.choices.replace_option_prompt_at_index(index, row)
        self._fetch_remark()

    def on_resize(self) -> None:
        self._fetch_remark()

    def on_input_changed(self, event: Input.Changed) -> None:
        self._fill_list()

    def on_option_list_option_highlighted(self, event: OptionList.OptionHighlighted) -> None:
        self._show_preview()

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self.action_accept()

    def on_key(self, event: events.Key) -> None:
        """Without an input line, a letter chooses the only option that starts with it.

        A letter that chooses nothing starts a text that was meant for elsewhere, and the rest of
        that text must not choose either.
        """
        if event.is_printable and event.character and self._answers_to_letters:
            letter, options = event.character.lower(), self.question.options
            starting = [option for option in options if option.label.lower().startswith(letter)]
            if len(starting) == 1 and not starting[0].is_destructive:
                event.stop()
                self.dismiss(starting[0])
            else:
                self._answers_to_letters = False

    def paste(self, text: str) -> None:
        if self.question.entry is not None:
            self.line.paste(text)

    def action_accept(self) -> None:
        if not self.question.has_list:
            self.dismiss(Option(self.line.value, self.line.value))
        elif self.chosen:
            self.dismiss(self.chosen)

    def action_tab(self) -> None:
        """Moves down a plain list, completes a name that is looked up, or else accepts."""
        if self.question.entry is None:
            self.choices.step(1)
        elif self.chosen and self.question.lookup:
            self.line.replace(str(self.chosen.value), 0, len(self.line.value))
        elif self.chosen:
            self.dismiss(self.chosen)

    async def action_move(self, list_action: str) -> None:
        await self.choices.run_action(list_action)
