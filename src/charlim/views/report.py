"""What a report holds (ISO 11929-3, 5.12, and more), independent of its format."""

from collections.abc import Iterator
from typing import NamedTuple

from charlim.core.results.exhibits import Cell, Plot, Table
from charlim.core.results.result import OutputResult, Result
from charlim.project.blocks.base import BlockRecord
from charlim.project.distributions import NORMAL
from charlim.project.editing.cells import cell_text
from charlim.project.fields import Record, fields_of
from charlim.project.outline import Outline
from charlim.project.records import Settings
from charlim.version import __version__
from charlim.views import conformity, decisions, nuclides, outputs, simulation, spectra, summary
from charlim.views.rounding import general, percent, significant
from charlim.views.text import Numeric


class Heading(NamedTuple):
    text: str


class Code(NamedTuple):
    text: str


class Warnings(NamedTuple):
    items: list[str]


Part = Heading | Code | Warnings | Table | Plot | str


class Report(NamedTuple):
    title: str
    parts: list[Part]


def _output(result: Result, output: OutputResult) -> Iterator[Part]:
    settings = result.project.settings
    stated = next((one for one in result.project.outputs if one.name == output.name), None)
    yield Heading(outputs.headline(output, settings))
    rows = [("Measurand", stated.description)] if stated and stated.description else []
    rows.append(
        ("Standard uncertainty", outputs.with_unit(significant(output.uncertainty, 2), output))
    )
    rows += outputs.limit_rows(output) + outputs.estimate_rows(output, settings)
    if settings.uses_student and output.uncertainty and not output.degrees_of_freedom:
        rows.append(("Degrees of freedom", "infinite"))
    yield Table("", ["", ""], rows)
    if found := outputs.verdicts(output):
        yield "\n".join(f"{words}: {reason}." for _, words, reason in found)
    if rule := decisions.statement(output, settings):
        yield rule
    if judged := output.conformity:
        yield conformity.statement(output, judged)
        yield conformity.acceptance_table(output, judged)
        yield from filter(None, [conformity.acceptance_note(output, judged)])
    if output.budget:
        yield outputs.short_budget_table(output)
    if output.covariance_terms:
        yield outputs.covariance_table(output)
    if output.imagined:
        yield outputs.imagined_table(output)
    if output.monte_carlo:
        yield simulation.comparison_table(output, output.monte_carlo)
        yield simulation.agreement(output, output.monte_carlo) + "."
        yield from simulation.remarks(output)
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
            kept = [i for i in range(6) if any(row[i] for row in rows)]
            yield Table(
                title, [headings[i] for i in kept], [[row[i] for i in kept] for row in rows]
            )
    if project.covariances:
        pairs = [
            [", ".join(p.between), _stated(p.correlation), _stated(p.covariance)]
            for p in project.covariances
        ]
        yield Table("Covariances", ["between", "correlation", "covariance"], pairs)
    for block in project.blocks:
        yield from _stated_data(block)
    yield from nuclides.data_in_use(project)


def _notation(settings: Settings) -> list[tuple[str, str]]:
    brackets = "15.5(35) is 15.5 with a standard uncertainty of 3.5"
    student = f"Student's t for {percent(1 - settings.gamma)} and the effective degrees of freedom"
    source = ("Coverage factor", student * settings.uses_student)
    if settings.notation == "concise":
        return [("Notation", brackets), source]
    factor = "k" if settings.uses_student else f"k = {outputs.shared_factor((), settings)}"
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
        if (test := decisions.poisson_test(output))
    ]

    def rate(probability: float, quantile: float) -> str:
        """Only ISO 11929's rule uses the quantile."""
        if len(tests) == len(signals):
            return general(probability, 4) * bool(signals)
        scope = " where ISO 11929 decides" * bool(tests)
        return f"{general(probability, 4)} (k = {general(quantile, 7)}{scope})"

    rows = [
        ("Method", "ISO 11929:2019 and ISO/IEC Guide 98-3 (GUM)"),
        ("Except", f"threshold and limit: {', '.join(tests)}" * bool(tests)),
        *_notation(settings),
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
    project = result.project
    parts: list[Part] = [
        summary.sample_table(project, circumstances),
        summary.results_table(result),
    ]
    if (judged := conformity.summary_table(result)).rows:
        parts.append(judged)
    if warnings := list(
        filter(None, [summary.file_note(project, circumstances), *result.warnings])
    ):
        parts.append(Warnings(warnings))
    if project.description:
        parts.append(project.description.strip())
    if measured := spectra.tables(project):
        parts += [Heading("Spectra"), *measured]
    for output in result.outputs.values():
        parts += _output(result, output)
    if len(result.outputs) > 1:
        parts.append(outputs.correlation_table(result))
    for block in result.blocks.values():
        statements = [f"{statement}." for statement in block.statements]
        parts += [Heading(block.title), *statements, *block.tables, *block.plots]
    parts += [*_model(result), *_record(result, circumstances.checksum)]
    return Report(result.project.title or "Untitled measurement", parts)
