"""Which nuclides a project uses, and its own tables of them, which keep its results as they are."""

from collections.abc import Iterator, Sequence

from charlim.language.nuclear_calls import nuclide_spans
from charlim.language.nuclide_names import standard_name
from charlim.project.fields import texts_of
from charlim.project.nuclides.library import known_nuclide, library
from charlim.project.nuclides.records import Nuclide
from charlim.project.outline import own_functions, symbol_formulas
from charlim.project.records import Project


def formulas_of(project: Project) -> Iterator[str]:
    yield project.equations
    for symbol in project.symbols:
        yield from symbol_formulas(symbol)
    for pair in project.covariances:
        yield from pair.formulas
    for block in project.blocks:
        yield from texts_of(block, "formula", "spread")


def _named(project: Project) -> Iterator[str]:
    shadowed = own_functions(project)
    for text in formulas_of(project):
        yield from (text[start:end] for start, end in nuclide_spans(text, shadowed))
    for block in project.blocks:
        yield from block.named_nuclides(project.nuclides)


def nuclides_in_use(project: Project) -> list[Nuclide]:
    """In the order of their first use. A name without data is left to the evaluation to refuse."""
    entries = (known_nuclide(project.nuclides, name) for name in dict.fromkeys(_named(project)))
    return list({entry.name: entry for entry in entries if entry}.values())


def from_library(project: Project) -> list[Nuclide]:
    """Those in use of which the project has no table."""
    own = {standard_name(one.name) for one in project.nuclides}
    return [one for one in nuclides_in_use(project) if one.name not in own]


def with_frozen_nuclides(project: Project) -> Project:
    """With a table for every nuclide in use, so that another library cannot change a result."""
    lacking = from_library(project)
    return project.but(nuclides=(*project.nuclides, *lacking)) if lacking else project


def renewals(project: Project) -> list[tuple[Nuclide, Nuclide]]:
    """Each table that differs from the library's entry, with that entry."""
    pairs = ((one, library().get(standard_name(one.name))) for one in project.nuclides)
    return [(old, new) for old, new in pairs if new and old.but(name=new.name) != new]


def renewed(project: Project, entries: Sequence[Nuclide]) -> Project:
    by_name = {entry.name: entry for entry in entries}
    tables = (by_name.get(standard_name(one.name), one) for one in project.nuclides)
    return project.but(nuclides=tuple(tables))
