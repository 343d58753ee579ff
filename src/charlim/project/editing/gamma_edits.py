"""Changes to a gamma spectrum, with the equations, outputs and sample's inputs that follow."""

import itertools
import re
from collections.abc import Collection, Iterable

from charlim.errors import CharlimError
from charlim.language.nuclide_names import standard_name
from charlim.language.parser import rename_in
from charlim.language.syntax import names_in
from charlim.project.blocks.efficiencies import Efficiency
from charlim.project.blocks.gamma import GammaSpectrum, ListedNuclide
from charlim.project.editing import edits
from charlim.project.outline import Outline
from charlim.project.records import Output, Project, Symbol

# Once stated, these hold for one spectrum only.
_OF_ONE_SAMPLE = ("reference_date", "start", "live_time", "real_time")


def is_source(project: Project, block: GammaSpectrum) -> bool:
    """Whether it is a standard's spectrum, even if its certificate is not typed yet."""
    curves = (one for one in project.blocks if isinstance(one, Efficiency))
    return block.is_standard or any(one.source.lower() == block.name.lower() for one in curves)


def output_of(project: Project, entry: ListedNuclide) -> Output | None:
    """The first whose signal is this activity."""
    return next(
        (one for one in project.outputs if one.signal.lower() == entry.symbol.lower()), None
    )


def free_name(wanted: str, taken: Collection[str]) -> str:
    names = itertools.chain([wanted], (f"{wanted}_{number}" for number in itertools.count(2)))
    return next(name for name in names if name.lower() not in taken)


def free_block_name(project: Project, wanted: str) -> str:
    return free_name(wanted, {block.name.lower() for block in project.blocks})


def _with_inputs(project: Project, added: Iterable[str] = (), gone: Iterable[str] = ()) -> Project:
    def key(text: str) -> str:
        return "".join(text.lower().split())

    dropped = set(map(key, gone))
    inputs = {key(text): text for text in project.sample.inputs if key(text) not in dropped}
    inputs |= {key(text): text for text in added if key(text) not in inputs}
    return project.but(sample=project.sample.but(inputs=tuple(inputs.values())))


def with_options(project: Project, block: GammaSpectrum, chosen: str = "") -> Project:
    """A date or a time that is stated belongs to the sample, so that the next cannot inherit it.

    The key `chosen` is settled even if it stays empty.
    """
    old, project = project.block(block.name), edits.with_block(project, block)
    for key in () if is_source(project, block) else _OF_ONE_SAMPLE:
        if key == chosen or getattr(block, key) != getattr(old, key):
            entry = [f"{key}({block.name})"]
            is_stated = getattr(block, key) is not None
            project = (
                _with_inputs(project, entry) if is_stated else _with_inputs(project, (), entry)
            )
    return project


def with_file_as_input(project: Project, block: GammaSpectrum) -> Project:
    stated = [key for key in _OF_ONE_SAMPLE if getattr(block, key) is not None]
    return _with_inputs(project, (f"{key}({block.name})" for key in ("file", *stated)))


def with_curve(project: Project, name: str, curve: Efficiency) -> Project:
    """The spectrum of that name uses this curve."""
    project = edits.with_block(project, curve)
    return edits.with_block(project, project.block(name).but(efficiency=curve.name))


def _stem(entry: ListedNuclide) -> str:
    """Cs137 for A_Cs137."""
    stem = entry.symbol.removeprefix("A_")
    is_own = stem != entry.symbol and stem[:1].isalpha()
    return stem if is_own else entry.but(name="").symbol.removeprefix("A_")


def _lines(project: Project) -> list[str]:
    return project.equations.removesuffix("\n").split("\n") if project.equations else []


def _span(project: Project, name: str) -> slice:
    """The lines of its equation; none, after the last, if it has no equation."""
    lines, equation = _lines(project), Outline(project).equations.get(name.lower())
    if not equation:
        return slice(len(lines), len(lines))
    first = end = equation.target.line - 1
    while lines[end].partition("#")[0].strip()[-1:] in ("&", ""):  # it is continued
        end += 1
    return slice(first, end + 1)


def _with_lines(project: Project, span: slice, new: list[str]) -> Project:
    lines = _lines(project)
    lines[span] = new
    return project.but(equations="".join(f"{line}\n" for line in lines))


def _formula(project: Project, name: str) -> str:
    lines = _lines(project)[_span(project, name)]
    return "\n".join(line.partition("#")[0].rstrip() for line in lines).partition("=")[2].strip()


def _for_other(formula: str, old: ListedNuclide, new: ListedNuclide) -> str:
    """What is named after the nuclide, such as f_Cs137, is the other's own too."""
    parts = rename_in(formula, old.symbol, "\0").split("\0")
    stem = re.compile(rf"(?<![a-z0-9]){re.escape(_stem(old))}(?![a-z0-9])", re.IGNORECASE)
    return new.symbol.join(stem.sub(_stem(new), part) for part in parts)


def _pattern(project: Project, block: GammaSpectrum) -> tuple[ListedNuclide, Output] | None:
    """The last nuclide whose output is computed from its own activity and from no other."""
    equations, activities = Outline(project).equations, set(map(str.lower, block.defines()))
    for entry in reversed(block.nuclides):
        output = output_of(project, entry)
        if output and (equation := equations.get(output.name.lower())):
            used = {node.key for node in names_in(equation.expression)}
            if used & activities == {entry.symbol.lower()}:
                return entry, output
    return None


def has_pattern(project: Project, block: GammaSpectrum) -> bool:
    return _pattern(project, block) is not None


def _with_output(project: Project, block: GammaSpectrum, entry: ListedNuclide) -> Project:
    name = free_name(_stem(entry), Outline(project).spellings)
    formula, unit, after = entry.symbol, "Bq", name
    if pattern := _pattern(project, block):
        like, output = pattern
        formula = _for_other(_formula(project, output.name), like, entry)
        unit, after = output.unit, output.name
    end = _span(project, after).stop
    project = _with_lines(project, slice(end, end), f"{name} = {formula}".splitlines())
    return project.but(outputs=(*project.outputs, Output(name, unit, entry.symbol)))


def _without_unused(project: Project, before: Project) -> Project:
    """Without the inputs, such as a mass, that only the former equations needed."""
    old, new = Outline(before), Outline(project)
    mentioned = Outline(project.but(symbols=())).spellings
    for key, symbol in old.entries.items():
        if key in old.used and key not in new.used and key not in mentioned:
            project = edits.delete_symbol(project, key)
            project = _with_inputs(project, gone=(symbol.name, f"u({symbol.name})"))
    return project


def _without_outputs(project: Project, entry: ListedNuclide) -> Project:
    while output := output_of(project, entry):
        project = _with_lines(project, _span(project, output.name), [])
        project = project.but(outputs=tuple(one for one in project.outputs if one is not output))
    return project


def _require_each_once(entries: Iterable[ListedNuclide]) -> None:
    seen: set[str] = set()
    for entry in entries:
        for name in map(standard_name, (entry.nuclide, *entry.progeny)):
            if name and name in seen:
                raise CharlimError(f"{name} is listed already, by itself or as progeny")
            seen.add(name)


def with_nuclides(project: Project, name: str, entries: tuple[ListedNuclide, ...]) -> Project:
    """New nuclides get an equation like the others' and an output; those that go lose them."""
    before, old = project, project.block(name)
    block = old.but(nuclides=entries)
    if len(entries) >= len(old.nuclides):
        _require_each_once(entries)
    if is_source(project, block):
        return edits.with_block(project, block)
    former = {standard_name(one.nuclide): one for one in old.nuclides if one.nuclide}
    added = []
    for entry in (one for one in entries if one.nuclide):
        if not (same := former.pop(standard_name(entry.nuclide), None)):
            added.append(entry)
        elif same.symbol != entry.symbol:
            project = edits.rename_symbol(project, same.symbol, entry.symbol)
    # Those that go stay until the new ones have followed their pattern.
    leaving = [one for one in former.values() if one.symbol not in block.defines()]
    both = block.but(nuclides=(*leaving, *entries))
    project = edits.with_block(project, both)
    for entry in added:
        if not output_of(project, entry):
            project = _with_output(project, both, entry)
    for entry in leaving:
        project = _without_outputs(project, entry)
    project = edits.with_block(project, block)
    if added and not old.defines():
        project = with_file_as_input(project, block)
    return _without_unused(project, before) if leaving else project


def plain_outputs(project: Project, name: str) -> list[tuple[ListedNuclide, Output]]:
    """Those whose equation is no more than the activity, or that divided by one symbol."""
    return [
        (entry, output)
        for entry in project.block(name).nuclides
        if (output := output_of(project, entry))
        and re.fullmatch(rf"(?i){entry.symbol}(\s*/\s*[a-z_]\w*)?", _formula(project, output.name))
    ]


def divisors_of(project: Project, name: str) -> list[Symbol]:
    """The masses and volumes by which the plain outputs are divided."""
    formulas = (_formula(project, output.name) for _, output in plain_outputs(project, name))
    keys = dict.fromkeys(formula.partition("/")[2].strip().lower() for formula in formulas)
    return [project.symbol(key) for key in keys if key]


def with_divisor(project: Project, name: str, divisor: Symbol | None, unit: str) -> Project:
    """Each plain output is its activity divided by this mass or volume, in `unit`."""
    before = project
    for entry, output in plain_outputs(project, name):
        equation = f"{output.name} = {entry.symbol}" + (f" / {divisor.name}" if divisor else "")
        project = _with_lines(project, _span(project, output.name), [equation])
        # A guideline value or a tolerance limit in another unit would give a false verdict.
        cleared = output.but(unit=unit, guideline=None, lower_limit=None, upper_limit=None)
        new = output if output.unit == unit else cleared
        project = project.but(outputs=tuple(new if o is output else o for o in project.outputs))
    if divisor:
        project = _with_inputs(edits.with_symbol(project, divisor), [divisor.name])
    return _without_unused(project, before)
