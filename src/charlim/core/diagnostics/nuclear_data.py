"""What a project leaves to the nuclide library: its data, and the choice of a line."""

from collections.abc import Iterator

from charlim.errors import Place, listing
from charlim.language.nuclear_calls import emission_calls
from charlim.language.nuclide_names import formula_name
from charlim.notices import of_blocks, of_models
from charlim.notices.record import Notice
from charlim.project.nuclides.library import known_nuclide
from charlim.project.nuclides.use import formulas_of, from_library
from charlim.project.outline import own_functions
from charlim.project.records import Project

RELIES_ON_LIBRARY = Place("nuclides", field="library")


def _chosen_lines(project: Project) -> Iterator[Notice]:
    calls = dict.fromkeys(call for text in formulas_of(project) for call in emission_calls(text))
    if not calls or "emission" in own_functions(project):
        return
    for name, energy in calls:
        nuclide = known_nuclide(project.nuclides, name)
        lines = nuclide.lines_meant(energy) if nuclide else []
        energies = dict.fromkeys(line.energy for line in lines)
        if nuclide and len(energies) > 1:
            terms = [f"emission({formula_name(nuclide.name)}, {kev:.10g})" for kev in energies]
            total = sum(nuclide.line_at(kev).emission for kev in energies)
            yield of_blocks.EMISSION_OF_SEVERAL_LINES(
                f"{nuclide.name} has {len(energies)} lines near {energy:g} keV, and only the"
                f" strongest is taken, with {lines[0].emission:.4g} photons a decay; together they"
                f" have {total:.4g}. If the peak holds them all, write ({' + '.join(terms)});"
                " otherwise write one of these terms",
                Place("nuclides", nuclide.name, field=f"{energy:g} keV"),
            )


def reliance(project: Project) -> Iterator[Notice]:
    yield from _chosen_lines(project)
    if names := [nuclide.name for nuclide in from_library(project)]:
        yield of_models.LIBRARY_DATA(
            f"the data of {listing(names, most=4)} come from the nuclide library, which a later"
            " release may change; save the project, or convert it, to keep them in its file",
            RELIES_ON_LIBRARY,
        )
