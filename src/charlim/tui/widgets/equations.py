"""The equation editor: highlighting, completion, and the error marked in place."""

from os.path import commonprefix
from typing import ClassVar

from rich.text import Text
from textual.binding import Binding, BindingType
from textual.geometry import Offset, Region
from textual.widget import Widget
from textual.widgets import TextArea

from charlim.errors import NOWHERE, Place
from charlim.language.parser import TOKEN
from charlim.tui.completion import name_completion
from charlim.tui.lines import Line
from charlim.tui.session import Session
from charlim.tui.themes import Appearance
from charlim.tui.widgets.pane import WHEEL_STEP, Pane
from charlim.views.text import printable_lines

_TOKEN_STYLES = {"number": "1", "comment": "muted italic", "other": "error"}
_GUTTER = 5


class EquationText(TextArea):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("ctrl+k", "delete_to_end_of_line"),
        Binding("ctrl+delete,alt+d", "delete_word_right", priority=True),
        Binding("alt+left", "cursor_word_left"),
        Binding("alt+right", "cursor_word_right"),
        Binding("ctrl+home", "cursor_text_start"),
        Binding("ctrl+end", "cursor_text_end"),
    ]

    def __init__(self, appearance: Appearance) -> None:
        super().__init__(
            id="equations",
            show_line_numbers=True,
            highlight_cursor_line=False,
            placeholder="For example: c = (ng / t - n0 / t0) / (eps * V)",
        )
        self.cursor_blink = self.match_cursor_bracket = False
        self._appearance = appearance
        self._marks: tuple[Place, frozenset[str], str] = (NOWHERE, frozenset(), "")

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        """These are the application's actions, under whatever keys the keymap gives them."""
        return action not in ("undo", "redo", "copy", "paste")

    def action_cursor_text_start(self) -> None:
        self.move_cursor((0, 0))

    def action_cursor_text_end(self) -> None:
        self.move_cursor(self.document.end)

    def mark(self, error: Place, computed: frozenset[str]) -> None:
        marks = error, computed, self._appearance.look.name
        if marks != self._marks:
            self._marks = marks
            self.notify_style_update()  # drops the cached lines
            self.refresh()

    def get_line(self, line_index: int) -> Text:
        line, style = super().get_line(line_index), self._appearance.look.style
        error, computed, _ = self._marks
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


class EquationEditor(Pane):
    scopes = ("equations",)
    explanation = (
        "Write one equation a line, in any order, such as c = Rn / (V * eps). Names ignore case,"
        " and none is reserved. Operators: + - * / ^. Functions: sqrt exp ln log10 abs, the"
        " trigonometric ones, fd(t, tm, lambda) for decay averaged over a count, uval(x) for the"
        " uncertainty of x, sum(a, b, ...) and weighted_mean(a, b, ...) for several measurements."
        " half_life(Y90) in seconds, emission(Cs137, 661.7) and branching(Bi212, Tl208) come from"
        " the nuclide library."
        " # starts a comment; & continues a line. Tab accepts a completion."
    )

    def __init__(self, session: Session, area: EquationText) -> None:
        self.session = session
        self.area = area
        self._source: str | None = None
        self._word = 0

    @property
    def overlay(self) -> tuple[Widget, Region]:
        return self.area, self.region

    def wanted_height(self, width: int) -> int:
        room = max(width - _GUTTER, 10)
        return (
            max(sum(1 + len(line) // room for line in self.area.text.rstrip("\n").split("\n")), 2)
            + 1
        )

    def hint(self) -> str:
        if self.completion:
            return "Tab completes the name; Esc keeps what you typed."
        return "One equation a line, in any order. Tab goes to the next pane."

    def load(self) -> None:
        session, area = self.session, self.area
        if session.project.equations != self._source:
            old = "" if self._source is None else area.text
            self._source, self.completion = session.project.equations, None
            area.load_text(printable_lines(self._source))
            same = len(commonprefix([old, area.text]))  # noqa: RUF071  # these are no paths
            same = same + max(len(area.text) - len(old), 0) if old else 0
            area.move_cursor(
                (area.text.count("\n", 0, same), same - area.text.rfind("\n", 0, same) - 1)
            )
        problem = session.outcome.problem
        error = problem.place if problem and self.holds(problem.place) else NOWHERE
        self.title = f"Equations: error in line {error.line}" if error.line else "Equations"
        area.mark(error, frozenset(session.outline.equations) | frozenset(session.outline.owners))

    def lines(self, width: int, height: int) -> list[Line]:
        self.remark = "▼ more" if self.wanted_height(width) - 1 > max(height, 2) else ""
        return []

    def holds(self, place: Place) -> bool:
        return place.section == "equations"

    def go_to(self, place: Place) -> None:
        if place.line:
            row = min(place.line, self.area.document.line_count) - 1
            self.area.move_cursor((row, max(place.column - 1, 0)))

    def caret(self) -> Offset:
        area = self.area
        x, y = area.wrapped_document.location_to_offset(area.cursor_location) - area.scroll_offset
        return self.region.offset + Offset(x + area.gutter_width, min(y, self.region.height - 1))

    def word_at_cursor(self) -> str:
        row, column = self.area.cursor_location
        names = (t for t in TOKEN.finditer(self.area.document[row]) if t.lastgroup == "name")
        return next(
            (token.group() for token in names if token.start() <= column <= token.end()), ""
        )

    def _complete(self) -> None:
        row, column = self.area.cursor_location
        lines = list(self.area.document.lines)
        before, after = lines[row][:column], lines[row][column:]
        if after[:1].isalnum() or after.startswith(("_", "(")):
            return
        lines[row] = f"{before}__ {after}"  # so that the typed word does not count as known
        tokens = (token for line in lines for token in TOKEN.finditer(line))
        names = [t.group() for t in tokens if t.lastgroup == "name" and t.group()[-2:] != "__"]
        names = [name for name in names if f"{name}(" not in self.area.text]
        names += [symbol.name for symbol in self.session.project.symbols]
        names += [name for block in self.session.project.blocks for name in block.defines()]
        self.completion = name_completion(before, self.session.outline, names)

    def _publish(self, continues_word: bool) -> None:
        self._word += not continues_word
        if self.area.text != printable_lines(self._source or ""):
            self._source = self.area.text
            project = self.session.project.but(equations=self._source)
            self.session.edit(project, ("typing", self._word))

    def settle(self) -> None:
        self.completion = None

    def copied(self) -> str:
        return self.area.selected_text or self.area.document[self.area.cursor_location[0]]

    def paste(self, text: str) -> None:
        self.completion = None
        self.area.replace(
            printable_lines(text), *self.area.selection, maintain_selection_offset=False
        )
        self._publish(False)
        self._word += 1

    def claims(self, key: str, character: str | None) -> bool:
        return character is not None or (bool(self.completion) and key in ("tab", "escape"))

    def leaves_to_overlay(self, key: str, character: str | None) -> bool:
        return not self.completion or key not in ("up", "down", "tab", "escape")

    def follow_overlay(self, key: str, character: str | None) -> None:
        self.completion = None
        is_typing = key == "backspace" or character not in (None, " ")
        self._publish(is_typing)
        if is_typing:
            self._complete()

    def press(self, key: str, character: str | None) -> None:
        """Answers the keys of the list of completions."""
        area, offered = self.area, self.completion
        if offered and not offered.moves(key):
            if key == "tab":
                row, column = area.cursor_location
                start = column - len(offered.typed)
                area.replace(offered.chosen, (row, start), (row, column))
                area.move_cursor((row, start + len(offered.chosen)))
            self.follow_overlay(key, character)

    def scroll(self, direction: int) -> None:
        self.completion = None
        self.area.move_cursor_relative(rows=WHEEL_STEP * direction)
