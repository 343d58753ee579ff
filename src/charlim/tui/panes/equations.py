"""The equation editor: highlighting, completion, and the error marked in place."""

import re

from rich.text import Text
from textual.binding import Binding
from textual.widgets import TextArea

from charlim.errors import NOWHERE, Place
from charlim.language.functions import FUNCTIONS, MODEL_FUNCTIONS
from charlim.language.parser import TOKEN
from charlim.tui.panes.base import Pane
from charlim.views.text import printable_lines

_EDITING = {binding.key: binding.action for binding in Binding.make_bindings(TextArea.BINDINGS)}
_NOT_ITS_OWN = ("undo", "redo", "copy", "paste")
_TOKEN_STYLES = {"number": "1", "comment": "muted italic", "other": "error"}


class EquationEditor(TextArea, Pane):
    scopes = ("equations",)
    explanation = (
        "Write one equation a line, in any order, such as c = Rn / (V * eps). Names ignore case,"
        " and none is reserved. Operators: + - * / ^. Functions: sqrt exp ln log10 abs, the"
        " trigonometric ones, fd(t, tm, lambda) for decay averaged over a count, uval(x) for the"
        " uncertainty of x, sum(a, b, ...) and weighted_mean(a, b, ...) for several measurements."
        " # starts a comment; & continues a line. Right accepts a completion."
    )

    def __init__(self, id: str) -> None:
        super().__init__(
            id=id,
            show_line_numbers=True,
            highlight_cursor_line=False,
            placeholder="For example: c = (ng / t - n0 / t0) / (eps * V)",
        )
        self.cursor_blink = self.match_cursor_bracket = False
        self._source = ""
        self._marks: tuple[Place, frozenset[str]] = (NOWHERE, frozenset())
        self._word = 0

    def wanted_height(self, width: int) -> int:
        return max(sum(1 + len(line) // max(width - 5, 10) for line in self.document.lines) + 1, 4)

    def hint(self) -> str:
        return (
            "Right accepts the completion."
            if self.suggestion
            else "One equation a line, in any order. Tab goes to the next pane."
        )

    def _error(self) -> Place:
        problem = self.host.session.outcome.problem
        return problem.place if problem and problem.place.section == "equations" else NOWHERE

    def redraw(self) -> None:
        session = self.host.session
        if session.project.equations != self._source:
            old, self._source = self.text, session.project.equations
            self.load_text(printable_lines(self._source))
            same = next(
                (i for i, (a, b) in enumerate(zip(old, self.text, strict=False)) if a != b),
                min(len(old), len(self.text)),
            )
            same = same + max(len(self.text) - len(old), 0) if old else 0
            self.move_cursor(
                (self.text.count("\n", 0, same), same - self.text.rfind("\n", 0, same) - 1)
            )
        marks = (
            self._error(),
            frozenset(session.outline.equations) | frozenset(session.outline.owners),
        )
        self.set_caption(
            f"Equations: error in line {marks[0].line}" if marks[0].line else "Equations"
        )
        if marks != self._marks:
            self._marks = marks
            self.notify_style_update()  # drops the cached lines
            self.refresh()

    def get_line(self, line_index: int) -> Text:
        line, style = super().get_line(line_index), self.host.look.style
        error, computed = self._marks
        for token in TOKEN.finditer(line.plain):
            words = _TOKEN_STYLES.get(token.lastgroup or "", "")
            if token.lastgroup == "name":
                is_call = line.plain[token.end() :].lstrip().startswith("(")
                words = (
                    "2" if is_call else "accent bold" if token.group().lower() in computed else ""
                )
            line.stylize(style(words), *token.span())
        if error.line == line_index + 1:
            start = min(error.column - 1, len(line.plain.rstrip()) - 1)
            line.stylize(style("error reverse underline"), start, start + error.length)
        return line

    def go_to(self, place: Place) -> None:
        if place.line:
            self.move_cursor(
                (min(place.line, self.document.line_count) - 1, max(place.column - 1, 0))
            )

    def word_at_cursor(self) -> str:
        row, column = self.cursor_location
        names = (t for t in TOKEN.finditer(self.document[row]) if t.lastgroup == "name")
        return next(
            (token.group() for token in names if token.start() <= column <= token.end()), ""
        )

    def _completions(self) -> list[str]:
        project = self.host.session.project
        names = [token.group() for token in TOKEN.finditer(self.text) if token.lastgroup == "name"]
        names += [symbol.name for symbol in project.symbols]
        functions = [*FUNCTIONS, *MODEL_FUNCTIONS]
        for block in project.blocks:
            names += block.defines()
            functions += block.functions()
        symbols = [name for name in names if name.lower() not in FUNCTIONS]
        return symbols + [f"{name}(" for name in functions]

    def _complete(self) -> None:
        row, column = self.cursor_location
        line = self.document[row]
        typed = re.search(r"(?<![\w.])[^\W\d]\w+$", line[:column])
        self.suggestion = ""
        if typed and not line[column:].strip() and "#" not in line:
            start = typed.group().lower()
            names = [name for name in self._completions() if name.lower().startswith(start)]
            endings = [name[len(start) :] for name in names]
            # The typed word is among them once; a second time, it is a complete name.
            if endings.count("") < 2:
                self.suggestion = next(filter(None, endings), "")

    def _publish(self, continues_word: bool) -> None:
        self._word += not continues_word
        if self.text != printable_lines(self._source):
            self._source = self.text
            self.host.edit(
                self.host.session.project.but(equations=self.text), ("typing", self._word)
            )
            self._complete()
        else:
            self.suggestion = ""

    def _type(self, text: str) -> None:
        self.replace(text, *self.selection, maintain_selection_offset=False)

    def copied(self) -> str:
        return self.selected_text or self.document[self.cursor_location[0]]

    def paste(self, text: str) -> None:
        self._type(printable_lines(text))
        self._publish(False)
        self._word += 1

    def claims(self, key: str, character: str | None) -> bool:
        return character is not None

    async def press(self, key: str, character: str | None) -> None:
        if character or key == "enter":
            self._type(character or "\n")
        elif key in _EDITING and _EDITING[key] not in _NOT_ITS_OWN:
            await self.run_action(_EDITING[key])
        self._publish(key == "backspace" or (character or " ") != " ")
