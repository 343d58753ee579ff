"""The file reader's checks across fields, for a project that was edited and not read."""

from collections.abc import Iterator

from charlim.errors import NOWHERE, CharlimError, Place
from charlim.project.fields import Record
from charlim.project.records import Project


def _records(project: Project) -> Iterator[tuple[Record, str, Place]]:
    """Each with its path in a file, and its place unless its check knows a better one."""
    yield project, "", NOWHERE
    yield project.settings, "settings", Place("settings")
    for output in project.outputs:
        path = f"outputs.{output.name}"
        yield output, path, Place("outputs", output.name)
        for hold in output.hold:
            yield hold, f"{path}.hold.{hold.name}", Place("outputs", output.name, field="hold")
    for symbol in project.symbols:
        yield symbol, f"symbols.{symbol.name}", Place("symbols", symbol.name)
    for number, pair in enumerate(project.covariances, 1):
        yield pair, f"covariances[{number}]", pair.place
    for block in project.blocks:
        yield block, f"{block.kind}.{block.name}", Place(block.name)
    for nuclide in project.nuclides:
        for record in (nuclide, *nuclide.lines):
            yield record, f"nuclides.{nuclide.name}", Place("nuclides", nuclide.name)


def require_consistent(project: Project) -> None:
    for record, path, place in _records(project):
        try:
            record.check()
        except CharlimError as error:
            known = error.place if error.place != NOWHERE else place
            raise (error.within(path, known) if path else error) from None
