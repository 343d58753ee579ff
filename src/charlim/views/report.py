"""What a report holds (ISO 11929-3, 5.12, and more), independent of its format."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from charlim.core.diagnostics.comparison import agreement
from charlim.core.results.exhibits import Cell, Plot, Table
from charlim.core.results.result import Result
from charlim.notices.record import Notice
from charlim.project.blocks.base import BlockRecord
from charlim.project.distributions import NORMAL
from charlim.project.editing.cells import cell_text
from charlim.project.fields import Record, fields_of
from charlim.project.outline import Outline
from charlim.version import __version__
from charlim.views import decisions, nuclides, outputs, simulation, spectra, summary
from charlim.views.notices import notice_text, with_way_to_accept
from charlim.views.rounding import general, percent, significant
from charlim.views.statement import (
    Statement,
    is_by_monte_carlo,
    shared_factor,
    statements_of,
    uses_student,
)
from charlim.views.text import Numeric, without_empty_columns


class Heading(NamedTuple):
    text: str


class Code(NamedTuple):
    text: str


class Warnings(NamedTuple):
    items: list[str]
    label: str = "Warning"


Part = Heading | Code | Warnings | Table | Plot | str


class Report(NamedTuple):
    title: str
    parts: list[Part]


def notice_parts(notices: Sequence[Notice]) -> list[Part]:
    """The open doubts, and then the warnings."""
    doubts = [with_way_to_accept(notice) for notice in notices if notice.is_doubt]
    warnings = [notice_text(notice) for notice in notices if not notice.is_doubt]
    return [part for part in (Warnings(doubts, "Doubt"), Warnings(warnings)) if part.items]


def _output(result: Result, statement: Statement) -> Iterator[Part]:
    output, figures, settings = statement.output, statement.figures, statement.settings
    stated = next((one for one in result.project.outputs if one.name == output.name), None)
    yield Heading(statement.headline)
    if statement.doubts:
        yield Warnings([doubt.message for doubt in statement.doubts], "Doubt")
    rows = [("Measurand", stated.description)] if stated and stated.description else []
    if statement.is_by_monte_carlo:
        rows.append(("Figures", "by Monte Carlo; the budget is analytical"))
    rows.append(("Standard uncertainty", statement.with_unit(significant(figures.uncertainty, 2))))
    rows += statement.limit_rows + statement.estimate_rows
    if uses_student(result) and figures.uncertainty and not figures.degrees_of_freedom:
        rows.append(("Degrees of freedom", "infinite"))
    yield Table("", ["", ""], rows)
    if statement.verdicts:
        yield "\n".join(f"{verdict}: {verdict.reason}." for verdict in statement.verdicts)
    if statement.rule:
        yield statement.rule
    if statement.conformity:
        yield statement.conformity.sentences
        yield from statement.conformity.acceptance_parts
    if output.budget:
        yield outputs.short_budget_table(output)
    if output.covariance_terms:
        yield outputs.covariance_table(output)
    if output.imagined:
        yield outputs.imagined_table(output)
    if output.monte_carlo:
        yield simulation.comparison_table(output, output.monte_carlo)
        yield agreement(output, output.monte_carlo, settings) + "."
        yield from simulation.remarks(statement)
        yield from simulation.histogram_plots(output, output.monte_carlo, settings)


def _stated_data(block: BlockRecord) -> Iterator[Table]:
    options: list[list[Cell]] = []
    tables = []
    for field in fields_of(type(block)).values():
        value = getattr(block, field.name)
        if isinstance(value, Record):
            options += [
                [f"{field.name} {name}", cell_text(getattr(value, name))]
                for name in fields_of(type(value))
            ]
        elif value and isinstance(value, tuple) and isinstance(value[0], Record):
            own = fields_of(type(value[0])).values()
            names = [f.name for f in own if any(getattr(row, f.name) != f.default for row in value)]
            rows = [[_stated(getattr(row, name)) for name in names] for row in value]
            tables.append(Table(f"{block.name}: {field.name}", names, rows))
        elif field.name != "name":
            options.append([field.name, cell_text(value)])
    yield Table(f"{block.kind}.{block.name}", ["", ""], [row for row in options if row[1]])
    yield from tables


def _stated(value: object) -> str:
    return Numeric(cell_text(value)) if isinstance(value, float) else cell_text(value)


def _model(result: Result) -> Iterator[Part]:
    project, outline = result.project, Outline(result.project)
    yield Heading("Model and data")
    yield Code(project.equations.strip())
    inputs: list[list[Cell]] = []
    computed: list[list[Cell]] = []
    for key, symbol in result.symbols.items():
        entry = outline.entry(key)
        figures: list[Cell] = [
            Numeric(cell_text(entry.value) if key in outline.dates else general(symbol.value, 10)),
            Numeric(general(symbol.uncertainty, 4)),
        ]
        is_changed = outline.kind(key) == "input" and symbol.value not in (None, entry.value)
        remarks = {
            entry.distribution: entry.shape is not NORMAL,
            f"u = {entry.u}": isinstance(entry.u, str),
            "constant": entry.constant,
            f"+- {cell_text(entry.half_width)}": entry.half_width is not None,
            f"stated {cell_text(entry.value)}": is_changed,
        }
        how = [remark for remark, applies in remarks.items() if applies]
        if key in outline.used:
            rows = inputs if outline.kind(key) == "input" else computed
            rows.append([symbol.name, *figures, symbol.unit, ", ".join(how), entry.description])
    for title, rows in (("Inputs", inputs), ("Computed symbols", computed)):
        if rows:
            headings = ["symbol", "value", "u", "unit", "as stated", "description"]
            yield without_empty_columns(Table(title, headings, rows))
    if project.covariances:
        pairs = [
            [", ".join(p.between), _stated(p.correlation), _stated(p.covariance)]
            for p in project.covariances
        ]
        yield Table("Covariances", ["between", "correlation", "covariance"], pairs)
    for block in project.blocks:
        yield from _stated_data(block)
    yield from nuclides.data_in_use(project)


def _notation(result: Result) -> list[tuple[str, str]]:
    settings = result.project.settings
    brackets = "15.5(35) is 15.5 with a standard uncertainty of 3.5"
    student = f"Student's t for {percent(1 - settings.gamma)} and the effective degrees of freedom"
    source = ("Coverage factor", student if uses_student(result) else "")
    if settings.notation == "concise":
        return [("Notation", brackets), source]
    factor = "k" if settings.uses_student else f"k = {shared_factor((), settings)}"
    return [
        ("Notation", f"y ± U, where U is {factor} times the standard uncertainty"),
        source,
        ("In tables", brackets),  # those of blocks and of Monte Carlo
    ]


def _record(result: Result, checksum: str) -> Iterator[Part]:
    settings, origin = result.project.settings, result.project.origin
    signals = [
        f"{output.signal} for {output.name}" for output in result.outputs.values() if output.signal
    ]
    holds = [f"{cell_text(one.hold)} for {one.name}" for one in result.project.outputs if one.hold]
    has_counts = any(symbol.shape.is_counts for symbol in result.project.symbols)
    tests = [
        f"{decisions.rule_name(test)} Poisson test for {output.name}"
        for output in result.outputs.values()
        if (test := output.poisson_test)
    ]

    def rate(probability: float, quantile: float) -> str:
        """Only ISO 11929's rule uses the quantile."""
        if len(tests) == len(signals):
            return general(probability, 4) if signals else ""
        scope = " where ISO 11929 decides" if tests else ""
        return f"{general(probability, 4)} (k = {general(quantile, 7)}{scope})"

    rows = [
        ("Method", "ISO 11929:2019 and ISO/IEC Guide 98-3 (GUM)"),
        ("Figures reported", "by Monte Carlo (JCGM 101)" if is_by_monte_carlo(result) else ""),
        ("Except", f"threshold and limit: {', '.join(tests)}" if tests else ""),
        *_notation(result),
        ("Signal", ", ".join(signals)),
        ("Hold", ", ".join(holds)),
        ("alpha", rate(*settings.false_positive)),
        ("beta", rate(*settings.false_negative)),
        ("1 - gamma", percent(1 - settings.gamma)),
        ("(N+x) rule", f"x = {general(settings.added_counts)}" if has_counts else ""),
        ("Units", "converted" if settings.convert_units else "numbers used as typed"),
        ("Time zone", settings.time_zone),
        ("Program", f"charlim {__version__}"),
        ("File", summary.file_name(result.project)),
        ("File SHA-256", origin.checksum),
        ("Inputs SHA-256", checksum),
    ]
    yield Heading("Record")
    yield Table("", ["", ""], [row for row in rows if row[1]])


def build_report(result: Result, circumstances: summary.Circumstances) -> Report:
    project, statements = result.project, statements_of(result)
    parts: list[Part] = [
        summary.sample_table(project, circumstances),
        summary.results_table(statements),
    ]
    if (judged := summary.conformity_table(statements)).rows:
        parts.append(judged)
    parts += notice_parts(result.notices)
    if note := summary.file_note(project, circumstances):
        parts.append(Warnings([note]))
    if project.description:
        parts.append(project.description.strip())
    if measured := spectra.tables(project):
        parts += [Heading("Spectra"), *measured]
    for statement in statements:
        parts += _output(result, statement)
    if len(result.outputs) > 1:
        parts.append(outputs.correlation_table(result))
    for block in result.blocks.values():
        sentences = [f"{words}." for words in block.statements]
        parts += [Heading(block.title), *sentences, *block.tables, *block.plots]
    parts += [*_model(result), *_record(result, circumstances.checksum)]
    return Report(result.project.title or "Untitled measurement", parts)
