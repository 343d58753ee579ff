"""The results: figures, verdicts, the budget as bars, and the warnings. Each leads to its cause."""

from typing import NamedTuple

from charlim.core.results.exhibits import Share
from charlim.core.results.result import OutputResult, Result
from charlim.errors import NOWHERE, Place, counted
from charlim.tui.lines import Line, length, padded, restyled, wrapped
from charlim.tui.panes.base import LinePane, scrolled_to, vertical_step
from charlim.views import outputs, simulation
from charlim.views.rounding import significant
from charlim.views.text import bar, cell_text, fitted, printable, table_lines

_FIGURES_WIDTH = 44
_FULL_HEIGHT = 5


class Entry(NamedTuple):
    left: Line
    place: Place = NOWHERE
    right: Line | None = None  # the part that the cursor marks, if it is not the whole line


def summary(output: OutputResult) -> Line:
    line = [(printable(outputs.headline(output)), "accent bold")]
    if output.signal:
        for label, value in (
            ("threshold", output.decision_threshold),
            ("limit", output.detection_limit),
        ):
            line += [
                (f"  {label} ", "muted"),
                ("none" if value is None else significant(value), "bold"),
            ]
    for truth, words, _ in outputs.verdicts(output):
        line.append((f"  {words.partition(' ')[2]}", "success" if truth else "warning"))
    return line


class ResultsPane(LinePane, can_focus=True):
    scopes = ("results",)
    explanation = (
        "15.5(35) is 15.5 with a standard uncertainty of 3.5. The effect is recognised if the"
        " result exceeds the decision threshold. The detection limit is the smallest true value"
        " that the procedure detects reliably; the procedure is suitable if it meets the"
        " guideline value. The best estimate and the coverage intervals take into account that"
        " the true value cannot be negative. The bars are each source's share of the variance."
        " The imagined measurements are those that would have given the true value 0 and the"
        " detection limit: only what the sample's activity changes should differ there."
        " Stale results belong to the last state of the project that could be evaluated."
    )

    def __init__(self, id: str) -> None:
        super().__init__(id=id)
        self.row = self.top = 0
        self.entries: list[Entry] = []

    @property
    def result(self) -> Result | None:
        session = self.host.session
        return (not session.is_stale and session.current_simulation) or session.result

    def _figures(self, result: Result, output: OutputResult) -> list[Line]:
        def labelled(rows: list[tuple[str, str]], style: str) -> list[Line]:
            return [[(f"{label:19}", "muted"), (printable(text), style)] for label, text in rows]

        lines = [
            [(printable(outputs.headline(output)), "accent bold")],
            *labelled(outputs.limit_rows(output), "bold"),
        ]
        verdicts = [
            (f"{words}.", "success bold" if truth else "warning bold")
            for truth, words, _ in outputs.verdicts(output)
        ]
        if verdicts and length(verdicts) < _FIGURES_WIDTH - 2:
            lines.append([piece for verdict in verdicts for piece in (verdict, (" ", ""))])
        else:
            lines += [[verdict] for verdict in verdicts]
        return lines + labelled(outputs.estimate_rows(output, result.project.settings), "")

    def _budget(self, output: OutputResult, width: int) -> list[Entry]:
        rows = [
            (row.name, row.share, row.place, row.sensitivity, row.contribution)
            for row in output.budget
        ]
        for term in output.covariance_terms:
            place = Place("covariances", " ".join(term.between))
            rows.append((f"incl. cov({', '.join(term.between)})", term.share, place, None, 0.0))
        names = min(max((len(row[0]) for row in rows), default=0) + 1, max(width - 16, 8), 24)
        names, detailed = max(names, 7), width - names >= 42

        def columns(name: str, sensitivity: str, contribution: str, share: str) -> str:
            details = f"{sensitivity:>12}{contribution:>13} " if detailed else ""
            return f"{fitted(name, names)}{details}{share:>8}"

        heading = columns("Budget", "sensitivity", "contribution", "share")
        entries = [Entry([(heading, "muted")])] if rows else []
        for name, share, place, sensitivity, contribution in rows:
            numbers = significant(sensitivity, 4), significant(contribution or None)
            text = columns(name, *numbers, cell_text(Share(share))) + " "
            drawn = bar(share, min(width - len(text), 40), blocks=not self.host.ascii_only)
            entries.append(Entry([(text, ""), (drawn, "accent")], place))
        return entries

    def _output(self, result: Result, output: OutputResult, width: int) -> list[Entry]:
        figures, place = self._figures(result, output), Place("outputs", output.name)
        split = max(_FIGURES_WIDTH, max(map(length, figures)) + 2)
        if width - split < 28:
            entries = [Entry(line, place) for line in figures] + self._budget(output, width)
        else:
            budget = self._budget(output, width - split)
            figures += [[]] * (len(budget) - len(figures))
            entries = [
                Entry(padded(line, split), row.place, row.left) if row and row.place != NOWHERE
                else Entry(padded(line, split) + (row.left if row else []), place)
                for line, row in zip(figures, [*budget, *[None] * len(figures)], strict=False)
            ]  # fmt: skip
        if output.monte_carlo:
            differs = simulation.differences(output, output.monte_carlo)
            lines = wrapped(
                simulation.agreement(output, output.monte_carlo),
                width,
                "warning" if differs else "success",
            )
            entries += [Entry(line, Place("Monte Carlo")) for line in lines]
        elif not output.signal and output.best_estimate is None:
            name = self.host.session.outcome.likely_signals.get(output.name)
            likely = f" (likely {name})" if name else ""
            text = (
                f"For a threshold and a limit, {self.host.keymap.label('show_outputs')} chooses"
                f" the signal{likely}."
            )
            entries += [Entry(line, place) for line in wrapped(text, width, "muted")]
        return entries

    def _imagined(self, output: OutputResult) -> list[Entry]:
        if not output.imagined:
            return []
        table, place = outputs.imagined_table(output), Place("outputs", output.name)
        heading, *rows = table_lines(table)
        entries = [Entry([(printable(text), "muted")], place) for text in (table.title, heading)]
        for row, symbol in zip(rows, output.imagined, strict=True):
            style = "bold" if symbol.name in output.moved else ""
            entries.append(Entry([(row, style)], Place("symbols", symbol.name)))
        return [Entry([]), *entries]

    def _entries(self, width: int, compact: bool) -> list[Entry]:
        session, result = self.host.session, self.result
        problem = session.outcome.problem
        trouble = []
        if problem:
            is_there = self.host.workbench.active.id == problem.place.section
            way = "" if is_there else f" ({self.host.keymap.label('go_to_problem')} goes there)"
            lines = wrapped(problem.message + way, width, "error bold", "! ")
            trouble = [Entry(line, problem.place) for line in lines]
        if result is None:
            return trouble
        several = list(result.outputs.values())
        entries = self._summaries(width) if compact or len(several) > 1 else []
        brief = len(entries) if compact else 0
        for output in several:
            if entries:
                entries.append(Entry([]))
            entries += self._output(result, output, width)
        if problem:
            entries = [
                Entry(restyled(e.left + (e.right or []), lambda style: "muted")) for e in entries
            ]
            return entries[:brief] + trouble + entries[brief:]
        for notice in result.notices:
            entries += [
                Entry(line, notice.place)
                for line in wrapped(notice.message, width, "warning", "! ")
            ]
        for output in several:
            entries += self._imagined(output)
        return entries

    def wanted_height(self, width: int) -> int:
        return max(len(self._entries(width - 1, False)), _FULL_HEIGHT + 2)

    def _summaries(self, width: int) -> list[Entry]:
        entries = []
        for output in self.result.outputs.values() if self.result else ():
            line, place = summary(output), Place("outputs", output.name)
            fits = max(
                count for count in (1, 5, len(line)) if count == 1 or length(line[:count]) <= width
            )
            entries += [Entry(part, place) for part in (line[:fits], line[fits:]) if part]
        return entries

    def summary_height(self, width: int) -> int:
        return max(min(len(self._summaries(width - 1)), 6), 1)

    def hint(self) -> str:
        return "Enter goes to the cause of a budget line or a warning."

    def place(self) -> Place:
        return self.entries[self.row].place if self.row < len(self.entries) else NOWHERE

    def copied(self) -> str:
        result = self.host.current_outcome().result
        if result is None:
            return ""
        return "\n".join(
            "; ".join(
                [
                    outputs.headline(one),
                    *(f"{label.lower()} {text}" for label, text in outputs.limit_rows(one)),
                ]
            )
            for one in result.outputs.values()
        )

    async def press(self, key: str, character: str | None) -> None:
        step = vertical_step(key, self.size.height - 1, len(self.entries))
        self.row = max(0, min(self.row + step, len(self.entries) - 1))

    def _caption(self) -> str:
        session, result = self.host.session, self.result
        if self.host.jobs.is_behind:
            return "Results (stale: calculating)"
        if session.is_stale:
            return "Results (stale)" if result else "Results"
        words = ["Results"]
        if result and result.notices:
            words.append(counted(len(result.notices), "warning"))
        if session.moved:
            words.append(f"last edit: {session.moved}")
        return "  ·  ".join(words)

    def compose_lines(self, width: int, height: int) -> list[Line]:
        self.set_caption(self._caption())
        self.entries = self._entries(width - 1, height < _FULL_HEIGHT)
        active = self.host.workbench.active is self
        self.row = min(self.row, max(len(self.entries) - 1, 0))
        self.top = scrolled_to(self.top, self.row, height, len(self.entries)) if active else 0
        lines = []
        for index, (left, _, right) in enumerate(
            self.entries[self.top : self.top + height], self.top
        ):
            marked = active and index == self.row
            if marked and right:
                right = [(right[0][0], "accent reverse"), *right[1:]]
            lines.append([("›" if marked else " ", "accent bold"), *left, *(right or [])])
        return lines
