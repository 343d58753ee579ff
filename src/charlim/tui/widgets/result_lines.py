"""An output's figures and budget as styled lines."""

from collections.abc import Sequence
from typing import NamedTuple

from msgspec.structs import replace

from charlim.core.results.exhibits import Share
from charlim.core.results.result import OutputResult, Result
from charlim.errors import NOWHERE, Place
from charlim.project.records import Settings
from charlim.tui.lines import Line, length, wrapped
from charlim.views import conformity, decisions, outputs
from charlim.views.rounding import concise, plus_minus, significant
from charlim.views.text import bar, cell_text, fitted, printable, table_lines, width_of

FIGURES_WIDTH = 44
_SHARE_AND_BAR = 18
_SENSITIVITIES = 26


class Entry(NamedTuple):
    left: Line
    place: Place = NOWHERE
    right: Line | None = None  # the part that the cursor marks, if it is not the whole line


def limit_text(value: float | None) -> str:
    return "none" if value is None else significant(value)


def _verdicts(output: OutputResult) -> Line:
    line = [
        (f"  {words.partition(' ')[2]}", "success" if truth else "warning")
        for truth, words, _ in outputs.verdicts(output)
    ]
    if test := decisions.poisson_test(output):
        line.insert(1, (f" ({decisions.rule_name(test)})", "muted"))
    return line


def conformity_style(output: OutputResult) -> str:
    return "success" if output.conformity and output.conformity.conforms else "warning"


def conformity_summary(output: OutputResult, width: int, indent: str = "") -> list[Line]:
    """One line, if it has limits. The rule is in words where they fit, and else by its name."""
    if not (judged := output.conformity):
        return []
    verdict = (indent + conformity.brief(output, judged), f"{conformity_style(output)} bold")
    limits = conformity.limits_text(judged, output.unit)
    rules = (conformity.requirement(judged, output.unit), f"{limits}, {judged.acceptance}", limits)
    lines = ([verdict, (printable(f"  {rule}"), "muted")] for rule in rules)
    return [next((line for line in lines if length(line) <= width), [verdict])]


def rules(output: OutputResult, settings: Settings, width: int) -> list[Entry]:
    """The sentences on the decision rule and on conformity. Each leads to its cell."""
    words, judged = decisions.statement(output, settings), output.conformity
    if test := decisions.poisson_test(output):
        words = f"{decisions.in_counts(test)}. {words}"
    texts = [(words, "" if test else "muted", "rule")]
    if judged:
        field = "lower_limit" if judged.limits[1] is None else "upper_limit"
        texts.append((conformity.statement(output, judged), conformity_style(output), field))
    return [
        Entry(line, Place("outputs", output.name, field=field))
        for text, style, field in texts
        if text
        for line in wrapped(text, width, style)
    ]


def _relative(output: OutputResult, settings: Settings) -> str:
    """Beside a result with ±, it is that of the expanded uncertainty too."""
    factor = output.coverage_factor if settings.notation == "plus_minus" else 1.0
    return "" if output.detected is False else outputs.relative_uncertainty(output, factor)


def _letter(settings: Settings) -> str:
    return "U" if settings.notation == "plus_minus" else "u"


def _headline(output: OutputResult, settings: Settings) -> Line:
    relative = _relative(output, settings)
    return [
        (printable(outputs.headline(output, settings)), "accent bold"),
        (f"  {_letter(settings)} {relative}" * bool(relative), ""),
    ]


def summary(output: OutputResult, settings: Settings) -> Line:
    limits = (("threshold", output.decision_threshold), ("limit", output.detection_limit))
    line = _headline(output, settings)
    for label, value in limits if output.signal else ():
        line += [(f"  {label} ", "muted"), (limit_text(value), "bold")]
    return line + _verdicts(output)


def without_unit(output: OutputResult, settings: Settings) -> str:
    """For a column. What a bound is, the columns beside it show."""
    if output.detected is False:
        return outputs.result_text(replace(output, unit=""), settings).partition(" (")[0]
    if settings.notation == "plus_minus":
        return plus_minus(output.value, output.expanded_uncertainty)
    return concise(output.value, output.uncertainty)


def own_factor(output: OutputResult, settings: Settings) -> str:
    """Nothing beside a bound."""
    return outputs.factor_text(output.coverage_factor, settings) * (output.detected is not False)


def summary_columns(several: Sequence[OutputResult], settings: Settings, width: int) -> list[Line]:
    """A heading and a line for each output. The gaps narrow where the width is short."""
    factor, differs = outputs.factor_column((one.coverage_factor for one in several), settings)
    headings = ["", f"result{factor}", "", "k", f"rel. {_letter(settings)}", "threshold", "limit"]
    rows = [
        [
            printable(one.name),
            without_unit(one, settings),
            printable(one.unit),
            own_factor(one, settings) * differs,
            _relative(one, settings),
            *(
                limit_text(v) * bool(one.signal)
                for v in (one.decision_threshold, one.detection_limit)
            ),
        ]
        for one in several
    ]
    columns = [index for index in range(len(headings)) if any(row[index] for row in rows)]
    sizes = {index: max(width_of(row[index]) for row in (headings, *rows)) for index in columns}
    verdicts = list(map(_verdicts, several))
    is_short = sum(sizes.values()) + 2 * len(sizes) + max(map(length, verdicts)) > width + 2
    styles = ("accent bold", "accent bold", "accent", "", "", "bold", "bold")

    def line(cells: list[str], muted: bool = False) -> Line:
        gaps = {0: "", 2: " "}
        return [
            (
                gaps.get(index, " " if is_short else "  ")
                + fitted(cells[index], size, right=index not in gaps),
                "muted" if muted else styles[index],
            )
            for index, size in sizes.items()
        ]

    return [
        line(headings, True),
        *(line(row) + own for row, own in zip(rows, verdicts, strict=True)),
    ]


def figures(result: Result, output: OutputResult) -> list[Line]:
    def labelled(rows: list[tuple[str, str]], style: str) -> list[Line]:
        return [[(f"{label:19}", "muted"), (printable(text), style)] for label, text in rows]

    lines = [
        _headline(output, result.project.settings),
        *labelled(outputs.limit_rows(output), "bold"),
    ]
    verdicts = [
        (f"{words}.", "success bold" if truth else "warning bold")
        for truth, words, _ in outputs.verdicts(output)
    ]
    if verdicts and length(verdicts) < FIGURES_WIDTH - 2:
        lines.append([piece for verdict in verdicts for piece in (verdict, (" ", ""))])
    else:
        lines += [[verdict] for verdict in verdicts]
    if judged := output.conformity:
        words = conformity.brief(output, judged)
        lines.append([(words, f"{conformity_style(output)} bold")])
    return lines + labelled(outputs.estimate_rows(output, result.project.settings), "")


def budget(result: Result, output: OutputResult, width: int, blocks: bool) -> list[Entry]:
    """Room goes to the shares, then to the descriptions, and last to the sensitivities."""
    described = {symbol.name.lower(): symbol.description for symbol in result.project.symbols}
    rows = [
        (row.name, row.share, row.place, row.sensitivity, row.contribution) for row in output.budget
    ]
    for term in output.covariance_terms:
        place = Place("covariances", " ".join(term.between))
        rows.append((f"incl. cov({', '.join(term.between)})", term.share, place, None, 0.0))
    if not rows:
        return []
    names = min(
        max((width_of(row[0]) for row in rows if described.get(row[0].lower())), default=0) + 1,
        max(width - 16, 8),
        24,
    )
    room = width - names - _SHARE_AND_BAR
    longest = max(width_of(described.get(row[0].lower(), "")) for row in rows)
    longest = max(longest, *(width_of(row[0]) - names for row in rows))
    words = min(longest + 1, room, 32)
    words = max(words, len("Budget ") - names)
    detailed = room - words >= _SENSITIVITIES

    def numbers(sensitivity: str, contribution: str, share: str) -> str:
        return f"{sensitivity:>12}{contribution:>13} " * detailed + f"{share:>8} "

    heading = fitted("Budget", names + words) + numbers("sensitivity", "contribution", "share")
    entries = [Entry([(heading, "muted")])]
    for name, share, place, sensitivity, contribution in rows:
        own = (
            significant(sensitivity, 4),
            significant(contribution or None),
            cell_text(Share(share)),
        )
        description = printable(described.get(name.lower(), "")) if room >= 10 else ""
        own_width = names if description else names + words
        line = [
            (fitted(printable(name), own_width), ""),
            (fitted(description, names + words - own_width), "muted"),
            (numbers(*own), ""),
        ]
        drawn = bar(share, min(width - length(line), 40), blocks)
        entries.append(Entry([*line, (drawn, "accent")], place))
    return entries


def imagined(output: OutputResult) -> list[Entry]:
    if not output.imagined:
        return []
    table, place = outputs.imagined_table(output), Place("outputs", output.name)
    heading, *rows = table_lines(table)
    entries = [Entry([(printable(text), "muted")], place) for text in (table.title, heading)]
    for row, symbol in zip(rows, output.imagined, strict=True):
        style = "bold" if symbol.name in output.moved else ""
        entries.append(Entry([(row, style)], Place("symbols", symbol.name)))
    return [Entry([]), *entries]
