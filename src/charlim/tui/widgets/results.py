"""The results: figures, verdicts, the budget as bars, and the warnings. Each leads to its cause."""

from collections.abc import Callable

from charlim.core.diagnostics import comparison
from charlim.core.results.result import Result
from charlim.errors import NOWHERE, Place
from charlim.notices.record import open_doubts
from charlim.tui.lines import Line, cut, length, padded, wrapped
from charlim.tui.session import Session
from charlim.tui.themes import Appearance
from charlim.tui.widgets import result_lines
from charlim.tui.widgets.pane import WHEEL_STEP, Pane, scrolled_to, vertical_step
from charlim.tui.widgets.result_lines import FIGURES_WIDTH, Entry
from charlim.views import simulation
from charlim.views.notices import tally
from charlim.views.statement import Statement, is_by_monte_carlo, statements_of

_FULL_HEIGHT = 5
_HIGHEST_SUMMARY = 6


def _folded(line: Line, width: int) -> list[Line]:
    """A figure that has no room beside its label goes below it; it is never cut."""
    if length(line) <= width:
        return [line]
    return [
        part for text, style in line for part in wrapped(text.strip(), width, style) if text.strip()
    ]


class ResultsPane(Pane):
    scopes = ("results",)
    explanation = (
        "15.5(35) is 15.5 with a standard uncertainty of 3.5. The effect is recognised if the"
        " result exceeds the decision threshold. The detection limit is the smallest true value"
        " that the procedure detects reliably; the procedure is suitable if it meets the"
        " guideline value. The best estimate and the coverage intervals take into account that"
        " the true value cannot be negative. The bars are each source's share of the variance."
        " The imagined measurements are those that would have given the true value 0 and the"
        " detection limit: only what the sample's activity changes should differ there."
        " With an upper or a lower limit, the percentage is the probability that the true value"
        " keeps it; a conditional verdict is one with more than the accepted risk."
        " Stale results belong to the last state of the project that could be evaluated."
    )

    def __init__(
        self,
        session: Session,
        appearance: Appearance,
        key_label: Callable[[str], str],
        go_to: Callable[[Place], object],
    ) -> None:
        self.session, self.appearance = session, appearance
        self._key_label, self._go_to = key_label, go_to
        self.row = self.top = 0
        self.entries: list[Entry] = []
        self.wanted_output = ""  # whose figures and budget come to the top when it is next drawn
        self._wheeled, self._seen = False, session.outcome

    @property
    def result(self) -> Result | None:
        session = self.session
        return (not session.is_stale and session.current_simulation) or session.result

    @property
    def statements(self) -> list[Statement]:
        return statements_of(self.result) if self.result else []

    def doubt_line(self) -> Line:
        """Empty unless a doubt about the results is open."""
        doubts = open_doubts(self.result.notices) if self.result else []
        return result_lines.doubt_line(doubts, self._key_label("go_to_problem")) if doubts else []

    def _output(self, result: Result, statement: Statement, width: int) -> list[Entry]:
        output = statement.output
        figures, place = result_lines.figures(statement), Place("outputs", output.name)
        blocks = not self.appearance.ascii_only
        split = max(FIGURES_WIDTH, max(map(length, figures)) + 2)
        if width - split < 28:
            entries = [Entry(part, place) for line in figures for part in _folded(line, width)]
            entries += result_lines.budget(result, output, width, blocks)
        else:
            budget = result_lines.budget(result, output, width - split, blocks)
            figures += [[]] * (len(budget) - len(figures))
            entries = [
                Entry(padded(line, split), row.place, row.left) if row and row.place != NOWHERE
                else Entry(padded(line, split) + (row.left if row else []), place)
                for line, row in zip(figures, [*budget, *[None] * len(figures)], strict=False)
            ]  # fmt: skip
        entries += result_lines.rules(statement, width)
        if output.monte_carlo:
            differs = comparison.differences(output, output.monte_carlo)
            lines = wrapped(
                comparison.agreement(output, output.monte_carlo, statement.settings),
                width,
                "warning" if differs else "success",
            )
            lines += [
                line for text in simulation.remarks(statement) for line in wrapped(text, width, "")
            ]
            entries += [Entry(line, Place("Monte Carlo")) for line in lines]
        elif not output.signal and output.best_estimate is None:
            name = self.session.outcome.likely_signals.get(output.name)
            likely = f" (likely {name})" if name else ""
            text = (
                f"For a threshold and a limit, {self._key_label('show_outputs')} chooses"
                f" the signal{likely}."
            )
            entries += [Entry(line, place) for line in wrapped(text, width, "muted")]
        return entries

    def _entries(self, width: int, compact: bool) -> list[Entry]:
        session, result = self.session, self.result
        problem = session.outcome.problem
        if problem and problem.place.section == "sample":
            result = None  # they would be another sample's, or incomplete
        trouble = []
        if problem:
            way = (
                f" ({self._key_label('go_to_problem')} goes there)" if problem.place.section else ""
            )
            lines = wrapped(problem.message + way, width, "error bold", "! ")
            trouble = [Entry(line, problem.place) for line in lines]
        if result is None:
            return trouble
        statements = self.statements
        entries = self._summaries(width) if compact or len(statements) > 1 else []
        if not compact and any(length(entry.left) > width for entry in entries):
            entries = [  # too narrow for the columns
                Entry(part, Place("outputs", statement.name))
                for statement in statements
                for line in (
                    result_lines.headline(statement),
                    *result_lines.conformity_summary(statement, width, "  "),
                )
                for part in _folded(line, width)
            ]
        brief = len(entries) if compact else 0
        for statement in statements:
            if entries:
                entries.append(Entry([]))
            entries += self._output(result, statement, width)
        if problem:
            entries = [
                Entry([(text, "muted") for text, _ in left + (right or [])])
                for left, _, right in entries
            ]
            return entries[:brief] + trouble + entries[brief:]
        return self._doubt_entries() + entries + result_lines.notices(result.notices, width)

    def _doubt_entries(self) -> list[Entry]:
        """Above all figures, so that no height of the pane hides it."""
        doubts = open_doubts(self.result.notices) if self.result else []
        return [Entry(self.doubt_line(), doubts[0].place)] if doubts else []

    def _all_entries(self, width: int, compact: bool) -> list[Entry]:
        is_current = self.result and not self.session.is_stale
        several = self.result.outputs.values() if self.result and is_current else ()
        imagined = (entry for output in several for entry in result_lines.imagined(output))
        return [*self._entries(width, compact), *imagined]

    def main_height(self, width: int) -> int:
        """Without the imagined measurements."""
        return len(self._entries(width - 1, False))

    def _summaries(self, width: int) -> list[Entry]:
        statements = self.statements
        if len(statements) > 1:
            heading, *rows = result_lines.summary_columns(statements, width)
            return [Entry(heading)] + [
                Entry(line, Place("outputs", statement.name))
                for statement, row in zip(statements, rows, strict=True)
                for line in (row, *result_lines.conformity_summary(statement, width, "  "))
            ]
        return [
            Entry(line, Place("outputs", statement.name))
            for statement in statements
            for line in (
                *result_lines.summary(statement, width),
                *result_lines.conformity_summary(statement, width),
            )
        ]

    def summary_height(self, width: int) -> int:
        lines = self._summaries(width - 1) or self._entries(width - 1, True)[:2]
        return max(min(len(self._doubt_entries()) + len(lines), _HIGHEST_SUMMARY), 1)

    def hint(self) -> str:
        has_several = self.result and len(self.result.outputs) > 1
        several = " Left, Right: outputs." if has_several else ""
        return f"Enter goes to the cause of a budget line or a warning.{several}"

    def _first_rows(self) -> dict[str, int]:
        """Where each output's own part starts, after the table of all."""
        names = list(self.result.outputs) if self.result else []
        gaps = [row + 1 for row, entry in enumerate(self.entries) if not entry.left]
        return dict(zip(names, gaps, strict=False)) if len(names) > 1 else {}

    def place(self) -> Place:
        return self.entries[self.row].place if self.row < len(self.entries) else NOWHERE

    def copied(self) -> str:
        result = self.session.current_outcome().result and self.result
        lines = []
        for statement in statements_of(result) if result else ():
            parts = [statement.headline]
            parts += [f"{label.lower()} {text}" for label, text in statement.limit_rows]
            if statement.conformity:
                parts.append(statement.conformity.sentences)
            parts += [f"in doubt: {doubt.message}" for doubt in statement.doubts]
            lines.append("; ".join(parts))
        return "\n".join(lines)

    def press(self, key: str, character: str | None) -> None:
        if key in ("left", "right"):
            rows = [0, *self._first_rows().values()]
            before = max((row for row in rows if row < self.row), default=0)
            after = min((row for row in rows if row > self.row), default=self.row)
            self.row = self.top = before if key == "left" else after
        step = vertical_step(key, self.region.height - 1, len(self.entries))
        self.row, self._wheeled = max(0, min(self.row + step, len(self.entries) - 1)), False

    def click(self, x: int, y: int, had_focus: bool) -> None:
        """A budget's row or a warning leads to its cause; the figures only take the focus."""
        if self.top + y < len(self.entries):
            self.row = self.top + y
            left, place, right = self.entries[self.row]
            if x > length(left) if right else place.section != "outputs":
                self._go_to(place)

    def scroll(self, direction: int) -> None:
        height = self.region.height
        self.top = max(0, min(self.top + WHEEL_STEP * direction, len(self.entries) - height))
        self.row, self._wheeled = min(max(self.row, self.top), self.top + height - 1), True

    def _caption(self) -> str:
        session, result = self.session, self.result
        if session.is_behind:
            return "Results (stale: calculating)"
        if session.is_stale:
            return "Results (stale)" if result else "Results"
        words = ["Results by Monte Carlo" if result and is_by_monte_carlo(result) else "Results"]
        if result and result.notices:
            words.append(tally(result.notices))
        if session.moved:
            words.append(f"last edit: {session.moved}")
        return "  ·  ".join(words)

    def lines(self, width: int, height: int) -> list[Line]:
        self.title, active = self._caption(), self.is_active
        self.entries = self._all_entries(width - 1, height < _FULL_HEIGHT)
        if self.session.outcome is not self._seen:  # new figures must be in view
            self._seen, self._wheeled = self.session.outcome, False
        if self.wanted_output:
            self.row = self.top = self._first_rows().get(self.wanted_output, 0)
            self.wanted_output = ""
        count = len(self.result.outputs) if self.result else 0
        places = (entry.place for entry in self.entries[len(self._doubt_entries()) : height])
        shown = len({place.name for place in places if place.section == "outputs"})
        is_cut = count > 1 and shown < count and not active and not self.session.is_stale
        self.remark = f"· {shown} of {count} outputs" if is_cut else ""
        self.row = min(self.row, max(len(self.entries) - 1, 0))
        is_scrolled = active or self._wheeled
        self.top = scrolled_to(self.top, self.row, height, len(self.entries)) if is_scrolled else 0
        lines = []
        for index, (left, _, right) in enumerate(
            self.entries[self.top : self.top + height], self.top
        ):
            marked = active and index == self.row
            if marked and right:
                right = [(right[0][0], "accent reverse"), *right[1:]]
            line = [("›" if marked else " ", "accent bold"), *left, *(right or [])]
            lines.append(cut(line, width))
        return lines
