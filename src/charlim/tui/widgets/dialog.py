"""The one dialog: a text, an input line and a list of options, each of them optional."""

from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

from charlim.tui.line_editor import LineEditor
from charlim.tui.lines import Line, wrapped
from charlim.tui.questions import Option, Question
from charlim.tui.ranking import matching
from charlim.tui.widgets.option_list import option_lines
from charlim.tui.widgets.pane import Pane, Reaction, scrolled_to, vertical_step

_PREVIEW_HEIGHT = 4
_LONGEST_LIST = 14


class Background(Protocol):
    def __call__(self, work: Callable[[], Any], done: Callable[[Any], None]) -> None: ...


class Dialog(Pane):
    """It serves one question, and gives the answer to `answer`."""

    is_active = True

    def __init__(
        self, question: Question, answer: Callable[[Any], None], in_background: Background
    ) -> None:
        self.question, self.title = question, question.title
        self._answer, self._in_background = answer, in_background
        self.editor = (
            None if question.entry is None else LineEditor(question.entry, not question.continues)
        )
        self._previews: dict[str, list[str]] = {}
        self._remarks: dict[str, str] = {}
        # For each line that is shown, the index of its option.
        self._shown: list[int | None] = []
        self._filter()
        self.row = question.selected
        self._is_fetching = False

    def _remarks_for(self, listed: list[Option]) -> list[str]:
        """Those in view are fetched one at a time, so that keys are answered in between."""
        remark = self.question.remark
        lacking = [one.value for one in listed if str(one.value) not in self._remarks]

        def done(text: str) -> None:
            self._remarks[str(lacking[0])], self._is_fetching = text, False

        if remark and lacking and not self._is_fetching:
            self._is_fetching = True
            self._in_background(partial(remark, lacking[0]), done)
        return [self._remarks.get(str(one.value), "") for one in listed if remark]

    def _filter(self) -> None:
        text = self.editor.text if self.editor else ""
        lookup = self.question.lookup or partial(matching, self.question.options)
        self.options, self.row, self.top = list(lookup(text)), 0, 0

    def _head(self, width: int) -> list[Line]:
        question = self.question
        lines = [*wrapped(question.text, width), []] if question.text else []
        if self.editor:
            lines.append([("> ", "accent bold"), *self.editor.line(width - 2)])
        return lines + (wrapped(question.problem, width, "error", "! ") if question.problem else [])

    def _preview_height(self, height: int) -> int:
        return max(_PREVIEW_HEIGHT, min(height // 7, 6)) + 1 if self.question.preview else 0

    def wanted_height(self, width: int) -> int:
        options = self.question.options
        groups = {option.group for option in options} - {""}
        listed = 12 if self.question.lookup else min(len(options) + len(groups), _LONGEST_LIST)
        return len(self._head(width - 2)) + listed + self._preview_height(0)

    def paste(self, text: str) -> Reaction:
        if self.editor:
            self.editor.insert(" ".join(text.strip().splitlines()))
            self._filter()
        return None

    def press(self, key: str, character: str | None) -> Reaction:
        question, editor = self.question, self.editor
        if not editor:
            key = {"tab": "down", "right": "down", "shift+tab": "up", "left": "up"}.get(key, key)
        initials = [
            o for o in self.options if character and o.label.lower().startswith(character.lower())
        ]
        text = editor.text if editor else None
        if key == "tab" and question.lookup and self.options:
            self.editor = LineEditor(str(self.options[self.row].value))
            self._filter()
        elif key in ("enter", "tab") and self.options:
            self._answer(self.options[self.row].value)
        elif key == "enter" and not (question.options or question.lookup):
            self._answer(text)
        elif editor and (text or key not in ("home", "end")) and editor.press(key, character):
            if editor.text != text:
                self._filter()
        elif len(initials) == 1 and question.answers_to_letters:
            self._answer(initials[0].value)
        elif self.options:
            step = vertical_step(key, self.region.height // 2, len(self.options))
            self.row = max(0, min(self.row + step, len(self.options) - 1))
        return None

    def click(self, x: int, y: int, had_focus: bool) -> Reaction:
        """Where there is a preview, the first click looks and the second chooses."""
        index = self._shown[y] if 0 <= y < len(self._shown) else None
        if index is not None:
            if index == self.row or not self.question.preview:
                self._answer(self.options[index].value)
            self.row = index
        return None

    def _preview(self, width: int, height: int) -> list[Line]:
        preview = self.question.preview
        if not preview or not self.options:
            return []
        value = self.options[self.row].value
        if str(value) not in self._previews:
            self._previews[str(value)] = []
            store = partial(self._previews.__setitem__, str(value))
            self._in_background(partial(preview, value), store)
        lines = [row for text in self._previews[str(value)] for row in wrapped(text, width)]
        return [[("─" * width, "border")], *lines][:height]

    def _entries(self) -> list[int | str]:
        """The options' indices, under the names of their groups while they are not filtered."""
        entries: list[int | str] = []
        is_filtered = bool(self.editor and self.editor.text)
        for index, option in enumerate(self.options):
            starts_group = not index or option.group != self.options[index - 1].group
            entries += [option.group] * bool(option.group and starts_group and not is_filtered)
            entries.append(index)
        return entries

    def lines(self, width: int, height: int) -> list[Line]:
        question, width = self.question, width - 2
        lines, below = self._head(width), self._preview_height(height)
        room, entries = max(height - len(lines) - below, 1), self._entries()
        at = entries.index(self.row) if self.options else 0
        self.top = scrolled_to(min(self.top, at - 1), at, room, len(entries))
        shown = entries[self.top : self.top + room]
        self.remark = "▼ more" if self.top + room < len(entries) else ""
        self._shown = [*(None for _ in lines), *(e if isinstance(e, int) else None for e in shown)]
        listed = [self.options[entry] for entry in shown if isinstance(entry, int)]
        remarks = self._remarks_for(listed)
        chosen = self.options[self.row] if self.options else None
        drawn = iter(
            option_lines(
                listed,
                chosen,
                width,
                question.options or self.options,
                remarks,
                question.remark_width,
            )
        )
        rows = [next(drawn) if isinstance(e, int) else [(e, "accent bold")] for e in shown]
        if not rows and (question.options or question.lookup):
            rows = [[("  nothing matches", "muted")]]
        lines += rows + [[]] * (room - len(rows)) + self._preview(width, below)
        return [[(" ", ""), *line] for line in lines]
