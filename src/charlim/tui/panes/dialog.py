"""The one dialog: a text, an input line and a list of options, each of them optional."""

from collections.abc import Sequence
from functools import partial

from textual.fuzzy import FuzzySearch

from charlim.tui.lines import Line, LineEditor, wrapped
from charlim.tui.panes.base import LinePane, scrolled_to, vertical_step
from charlim.tui.questions import Option, Question
from charlim.views.text import fitted, printable, width_of

_PREVIEW_HEIGHT = 4


def _matching(options: Sequence[Option], text: str) -> list[Option]:
    """Whole words first, then scattered letters."""
    words, search = text.lower().split(), FuzzySearch()

    def rank(option: Option) -> tuple[int, float]:
        label = option.label.lower()
        if all(word in label for word in words):
            return (
                0 if label == text.lower().strip() else 1 if label.startswith(words[0]) else 2
            ), 0
        if all(word in f"{label} {option.detail.lower()}" for word in words):
            return 3, 0
        score = search.match("".join(words)[:20], option.label[:60])[0]
        return (4, -score) if score else (5, 0)

    if not words:
        return list(options)
    ranked = sorted(((rank(option), option) for option in options), key=lambda pair: pair[0])
    whole = [option for (kind, _), option in ranked if kind < 4]
    return whole or [option for (kind, _), option in ranked if kind == 4]


def _preview_height(question: Question) -> int:
    return _PREVIEW_HEIGHT + 1 if question.preview else 0


class Dialog(LinePane):
    question: Question | None = None

    def open(self, question: Question) -> None:
        self.question = question
        self.editor = (
            None if question.entry is None else LineEditor(question.entry, not question.continues)
        )
        self.previews: dict[str, list[str]] = {}
        self.set_caption(question.title)
        self._filter()
        self.row = question.selected

    def _filter(self) -> None:
        assert self.question
        text = self.editor.text if self.editor else ""
        lookup = self.question.lookup or partial(_matching, self.question.options)
        self.options, self.row, self.top = list(lookup(text)), 0, 0

    def _head(self, width: int) -> list[Line]:
        assert self.question
        lines = [*wrapped(self.question.text, width), []] if self.question.text else []
        if self.editor:
            lines.append([("> ", "accent bold"), *self.editor.line(width - 2)])
        return lines + (
            wrapped(self.question.problem, width, "error", "! ") if self.question.problem else []
        )

    def wanted_height(self, width: int) -> int:
        assert self.question
        listed = 12 if self.question.lookup else len(self.question.options)
        return len(self._head(width)) + listed + _preview_height(self.question)

    def paste(self, text: str) -> None:
        if self.editor:
            self.editor.insert(" ".join(text.strip().splitlines()))
            self._filter()

    async def press(self, key: str, character: str | None) -> None:
        assert self.question
        is_list = bool(self.question.options or self.question.lookup)
        if not self.editor:
            key = {"tab": "down", "right": "down", "shift+tab": "up", "left": "up"}.get(key, key)
        initials = [
            o for o in self.options if character and o.label.lower().startswith(character.lower())
        ]
        if key == "escape":
            self.host.close_flow()
        elif key == "enter" and self.options:
            self.host.answer(self.options[self.row].value)
        elif key == "enter" and not is_list:
            self.host.answer(self.editor.text if self.editor else None)
        elif self.editor and key == "tab" and self.question.lookup and self.options:
            self.editor = LineEditor(str(self.options[self.row].value))
            self._filter()
        elif self.editor and self.editor.press(key, character):
            self._filter()
        elif len(initials) == 1 and self.question.answers_to_letters:
            self.host.answer(initials[0].value)
        elif self.options:
            step = vertical_step(key, self.size.height // 2, len(self.options))
            self.row = max(0, min(self.row + step, len(self.options) - 1))

    def _preview(self, question: Question, width: int) -> list[Line]:
        if not question.preview or not self.options:
            return []
        value, previews, preview = self.options[self.row].value, self.previews, question.preview
        if str(value) not in previews:
            previews[str(value)] = []

            def done(lines: list[str]) -> None:
                previews[str(value)] = lines
                self.redraw()

            self.host.jobs.quietly(partial(preview, value), done)
        lines = [row for text in previews[str(value)] for row in wrapped(text, width)]
        return [[("─" * width, "border")], *lines[:_PREVIEW_HEIGHT]]

    def compose_lines(self, width: int, height: int) -> list[Line]:
        question = self.question
        if question is None:
            return []
        lines = self._head(width)
        room = max(height - len(lines) - _preview_height(question), 1)
        self.top = scrolled_to(self.top, self.row, room, len(self.options))
        everything = question.options or self.options
        details = min(max((width_of(one.detail) for one in everything), default=0), width // 3)
        longest = max((width_of(one.label) + 2 for one in everything), default=0)
        labels = min(longest, width - 2 - details) if details else width - 2
        rows: list[Line] = []
        for index, option in enumerate(self.options[self.top : self.top + room], self.top):
            chosen = index == self.row
            label = fitted(printable(option.label), labels)
            detail = fitted(printable(option.detail), width - labels - 2)
            is_last = index == self.top + room - 1 < len(self.options) - 1
            mark = "›" if chosen else "▼" if is_last else " "
            rows.append(
                [
                    (f"{mark} {label}", "accent reverse" if chosen else ""),
                    (detail, "accent reverse" if chosen else "muted"),
                ]
            )
        if not rows and (question.options or question.lookup):
            rows = [[("  nothing matches", "muted")]]
        return lines + rows + [[]] * (room - len(rows)) + self._preview(question, width)
