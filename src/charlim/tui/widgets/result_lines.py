"""An output's figures and budget as styled lines."""

from collections.abc import Sequence
from typing import NamedTuple

from charlim.core.results.exhibits import Share
from charlim.core.results.result import OutputResult, Result
from charlim.errors import NOWHERE, Place, counted
from charlim.notices.record import Notice, doubts_first
from charlim.project.settings import Settings
from charlim.tui.lines import Line, length, wrapped
from charlim.views import decisions, outputs
from charlim.views.conformity import ConformityStatement
from charlim.views.notices import notice_text
from charlim.views.rounding import significant
from charlim.views.statement import Statement, factor_column
from charlim.views.text import bar, cell_text, fitted, printable, table_lines, width_of

FIGURES_WIDTH = 44
_SHARE_AND_BAR = 18
_SENSITIVITIES = 26


class Entry(NamedTuple):
    left: Line
    place: Place = NOWHERE
    right: Line | None = None  # the part that the cursor marks, if it is not the whole line


def _verdicts(statement: Statement) -> Line:
    line = [
        (f"  {verdict.words}", "success" if verdict.is_true else "warning")
        for verdict in statement.verdicts
    ]
    if statement.rule_name:
        line.insert(1, (f" ({statement.rule_name})", "muted"))
    return line


def doubt_mark(statement: Statement) -> Line:
    return [(" (?)", "error bold")] if statement.doubts else []


def doubt_line(doubts: Sequence[Notice], key: str) -> Line:
    """One line for all open doubts. `key` leads to them."""
    label = "Doubt" if len(doubts) == 1 else counted(len(doubts), "doubt")
    return [(f"? {label} ({key}): ", "error bold"), (printable(doubts[0].message), "error")]


def notices(found: Sequence[Notice], width: int) -> list[Entry]:
    """Each in full, the doubts first."""
    entries = []
    for notice in doubts_first(found):
        style, mark = ("error", "? ") if notice.is_doubt else ("warning", "! ")
        lines = wrapped(notice_text(notice), width, style, mark)
        entries += [Entry(line, notice.place) for line in lines]
    return entries


def conformity_style(conformity: ConformityStatement) -> str:
    return "success" if conformity.judged.conforms else "warning"


def conformity_summary(statement: Statement, width: int, indent: str = "") -> list[Line]:
    """One line, if it has limits. The rule is in words where they fit, and else by its name."""
    if not (conformity := statement.conformity):
        return []
    verdict = (indent + conformity.brief, f"{conformity_style(conformity)} bold")
    limits = conformity.limits
    rules = (conformity.requirement, f"{limits}, {conformity.judged.acceptance}", limits)
    lines = ([verdict, (printable(f"  {rule}"), "muted")] for rule in rules)
    return [next((line for line in lines if length(line) <= width), [verdict])]


def rules(statement: Statement, width: int) -> list[Entry]:
    """The sentences on the decision rule and on conformity. Each leads to its cell."""
    texts = []
    if test := statement.figures.poisson_test:
        texts.append((f"{decisions.in_counts(test)}. {statement.rule}", "", "rule"))
    if conformity := statement.conformity:
        field = "lower_limit" if conformity.judged.limits[1] is None else "upper_limit"
        texts.append((conformity.sentences, conformity_style(conformity), field))
    return [
        Entry(line, Place("outputs", statement.name, field=field))
        for text, style, field in texts
        for line in wrapped(text, width, style)
    ]


def _letter(settings: Settings) -> str:
    return "U" if settings.notation == "plus_minus" else "u"


def headline(statement: Statement) -> Line:
    return [(printable(statement.headline), "accent bold"), *doubt_mark(statement)]


def _relative(statement: Statement) -> Line:
    relative = statement.relative_uncertainty
    return [(f"  {_letter(statement.settings)} {relative}", "")] if relative else []


def summary(statement: Statement, width: int = 1000) -> list[Line]:
    """One line; two if the width is short even without the relative uncertainty."""
    limits: Line = []
    if statement.figures.signal:
        for label, number in zip(("threshold", "limit"), statement.limit_numbers, strict=True):
            limits += [(f"  {label} ", "muted"), (number, "bold")]
    first, verdicts = headline(statement), _verdicts(statement)
    layouts = (
        [first + _relative(statement) + limits + verdicts],
        [first + limits + verdicts],
        [first + limits, verdicts],
    )
    lines = next((one for one in layouts if length(one[0]) <= width), [first, limits + verdicts])
    return [line for line in lines if line]


def own_factor(statement: Statement) -> str:
    """Nothing beside a bound."""
    return statement.factor if statement.kind == "value" else ""


def summary_columns(statements: Sequence[Statement], width: int) -> list[Line]:
    """A heading and a line for each output. The gaps narrow where the width is short."""
    settings = statements[0].settings
    factor, differs = factor_column((one.figures.coverage_factor for one in statements), settings)
    headings = ["", f"result{factor}", "", "k", f"rel. {_letter(settings)}", "threshold", "limit"]
    rows = [
        [
            printable(statement.name) + "".join(text for text, _ in doubt_mark(statement)),
            statement.result_number,
            printable(statement.unit),
            own_factor(statement) if differs else "",
            statement.relative_uncertainty,
            *statement.limit_numbers,
        ]
        for statement in statements
    ]
    columns = [index for index in range(len(headings)) if any(row[index] for row in rows)]
    sizes = {index: max(width_of(row[index]) for row in (headings, *rows)) for index in columns}
    verdicts = list(map(_verdicts, statements))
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


def figures(statement: Statement) -> list[Line]:
    def labelled(rows: list[tuple[str, str]], style: str) -> list[Line]:
        return [[(f"{label:19}", "muted"), (printable(text), style)] for label, text in rows]

    lines = [headline(statement) + _relative(statement), *labelled(statement.limit_rows, "bold")]
    verdicts = [
        (f"{verdict}.", "success bold" if verdict.is_true else "warning bold")
        for verdict in statement.verdicts
    ]
    if verdicts and length(verdicts) < FIGURES_WIDTH - 2:
        lines.append([piece for verdict in verdicts for piece in (verdict, (" ", ""))])
    else:
        lines += [[verdict] for verdict in verdicts]
    if conformity := statement.conformity:
        lines.append([(conformity.brief, f"{conformity_style(conformity)} bold")])
    return lines + labelled(statement.estimate_rows, "")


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
        details = f"{sensitivity:>12}{contribution:>13} " if detailed else ""
        return f"{details}{share:>8} "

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
