"""Looking at nuclear data, and renewing a project's tables from the library."""

from charlim.core.results.exhibits import Table
from charlim.errors import counted, listing
from charlim.language.nuclide_names import standard_name
from charlim.project.nuclides import use as nuclide_use
from charlim.project.nuclides.library import find_nuclide, is_library_copy
from charlim.tui.keymap import Keymap, action
from charlim.tui.nuclide_dialogs import ask_nuclide
from charlim.tui.pages.reading import read
from charlim.tui.questions import Flow, choose
from charlim.tui.session import Session
from charlim.tui.status import Status
from charlim.tui.workbench import Workbench
from charlim.views import nuclides

_TAB = "Nuclides"
_CHANGES_IN_DIALOG = 5


def show_nuclide(session: Session, bench: Workbench, name: str) -> None:
    """Without a name, all that are in use."""
    project = session.project
    if not name:
        read(bench, _TAB, "Nuclear data in use", [*nuclides.data_in_use(project)], project)
        return
    entry = find_nuclide(project.nuclides, name)
    is_own = any(standard_name(one.name) == entry.name for one in project.nuclides)
    title = f"{entry.name}, from {'this project' if is_own else 'the library'}"
    advice = f"For other data, edit [nuclides.{entry.name}] in the saved project's file."
    read(bench, _TAB, title, [*nuclides.entry_parts(entry), advice], project)


@action("Look up a nuclide")
def look_up_nuclide(session: Session, bench: Workbench) -> Flow[None]:
    in_use = "All that this project uses" if nuclide_use.nuclides_in_use(session.project) else ""
    name = yield from ask_nuclide(session.project.nuclides, "Which nuclide?", none=in_use)
    show_nuclide(session, bench, name)


@action("Renew the nuclear data from the library")
def renew_nuclides(
    session: Session, bench: Workbench, status: Status, keymap: Keymap
) -> Flow[None]:
    pairs = nuclide_use.renewals(session.project)
    if not pairs:
        status.tell("No nuclear data in this project differ from the library's")
        return
    rows = [(new.name, *change) for old, new in pairs for change in nuclides.changes(old, new)]
    table = Table("", ["nuclide", "what", "in the project", "in the library"], rows)
    read(bench, _TAB, "Where the library differs", [table])
    lines = ["{} {}: {} becomes {}".format(*row) for row in rows[:_CHANGES_IN_DIALOG]]
    if more := rows[_CHANGES_IN_DIALOG:]:
        lines.append(f"and {counted(len(more), 'more change')}; Esc shows all, and changes nothing")
    everything = [new for _, new in pairs]
    copies = [new for old, new in pairs if is_library_copy(old)]
    ways = {f"Renew {listing((one.name for one in copies), most=4)}": copies} if copies else {}
    if stated := listing((one.name for one in everything if one not in copies), most=4):
        ways = ways or {"Keep the project's data": []}
        ways[f"{'Also replace' if copies else 'Replace'} your own data of {stated}"] = everything
    answer = yield from choose(
        "Renew the nuclear data?", "\n".join(lines), *ways, destructive=list(ways)
    )
    if entries := ways[answer]:
        session.edit(nuclide_use.renewed(session.project, entries))
        status.tell(f"Renewed {counted(len(entries), 'nuclide')}; {keymap.label('undo')} undoes it")
