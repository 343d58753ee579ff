"""A project with its inputs restated in base units."""

from charlim.core.compiler import compile_project
from charlim.language.parser import parse_formula
from charlim.language.syntax import names_in
from charlim.language.units import unit_text
from charlim.project.editing.unit_changes import rescaled
from charlim.project.outline import symbol_formulas
from charlim.project.records import Project, Symbol


def in_base_units(project: Project) -> Project:
    """Gives what `convert_units` gives, and has it on so that outputs keep their stated units.

    A symbol stays as typed if a formula or a covariance holds plain numbers in its unit.
    """
    project = project.but(settings=project.settings.but(convert_units=True))
    compiled = compile_project(project)
    outline, units = compiled.model.outline, compiled.units()
    kept = {output.name.lower() for output in outline.outputs}
    stated: list[tuple[tuple[str, ...], str]] = [
        ((key,), text) for key, entry in outline.entries.items() for text in symbol_formulas(entry)
    ]
    for pair in project.covariances:
        kept |= pair.keys if pair.covariance is not None else set()
        stated += [((), text) for text in pair.formulas]
    for keys, text in stated:
        if set(keys) <= outline.used and not (keys and units.converts(parse_formula(text), keys)):
            kept.update(
                keys, (name.key for name in names_in(outline.resolved(parse_formula(text))))
            )

    def converted(symbol: Symbol) -> Symbol:
        key = symbol.name.lower()
        unit = units.stated(key)
        if not unit or not unit.known or unit.factor == 1 or key in kept or key in outline.owners:
            return symbol
        numbers = {
            f: rescaled(getattr(symbol, f), unit.factor) for f in ("value", "u", "half_width")
        }
        return symbol.but(unit=unit_text(unit._replace(factor=1.0)), **numbers)

    return project.but(symbols=tuple(map(converted, project.symbols)))
