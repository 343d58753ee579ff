"""A project whose results would change with the nuclide library."""

from collections.abc import Iterator

from charlim.errors import Place, listing
from charlim.notices import of_models
from charlim.notices.record import Notice
from charlim.project.nuclides.use import from_library
from charlim.project.records import Project

RELIES_ON_LIBRARY = Place("nuclides", field="library")


def reliance(project: Project) -> Iterator[Notice]:
    if names := [nuclide.name for nuclide in from_library(project)]:
        yield of_models.LIBRARY_DATA(
            f"the data of {listing(names, most=4)} come from the nuclide library, which a later"
            " release may change; save the project, or convert it, to keep them in its file",
            RELIES_ON_LIBRARY,
        )
