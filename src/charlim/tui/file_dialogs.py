"""Asking for a file to read, or for one to write."""

import contextlib
import itertools
import os
from collections.abc import Callable, Sequence
from pathlib import Path

from charlim.errors import CharlimError
from charlim.formats.paths import expanded, is_stream, refuse_input, safe_name
from charlim.formats.replacing import copy_before_replacing, refuse_unwritable
from charlim.formats.spectrum_formats import SUFFIXES
from charlim.formats.storage import files_read_by, folder_of
from charlim.tui.questions import Flow, Option, Question, ask, choose
from charlim.tui.session import Session
from charlim.workflows.examples import is_shipped
from charlim.workflows.reports.output_formats import PROJECT, format_for

TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".dat")
SPECTRA = (*SUFFIXES, *TABLES)
_COLUMNS_WIDTH = 66


def working_folder(session: Session) -> Path:
    project = session.project
    return Path.cwd() if is_shipped(project) else folder_of(project)


def beside_project(session: Session, suffix: str) -> Path:
    """A project that has no name yet is offered a free one."""
    folder, stem = working_folder(session), Path(session.project.origin.path).stem
    numbered = (f"measurement-{number}{suffix}" for number in itertools.count(2))
    names = itertools.chain([f"measurement{suffix}"], numbered)
    free = (name for name in names if not os.path.lexists(folder / name))
    return folder / (stem + suffix if stem else next(free))


def sample_file(session: Session, sample_id: str) -> Path:
    name = safe_name(sample_id) or "sample"
    return working_folder(session) / f"{name}.toml"


def shortened(path: Path) -> str:
    try:
        relative = os.path.relpath(path)
    except OSError:  # the current folder is gone
        return str(path)
    return relative if len(relative) < len(str(path)) else str(path)


def _listed(folder: str) -> list[tuple[str, bool]]:
    """Each name, and whether it is a folder's."""
    found = []
    with os.scandir(folder or ".") as entries:
        for entry in entries:
            with contextlib.suppress(OSError):  # a link that cannot be followed
                found.append((entry.name, entry.is_dir()))
    return found


def _entries(text: str, suffixes: tuple[str, ...]) -> list[Option]:
    # As in Emacs, a path that starts again from the root drops what came before it.
    text = "/" + text.rpartition("//")[2] if "//" in text else text
    head, typed = os.path.split(text[max(text.rfind("/~") + 1, 0) :])
    try:
        folder = os.path.expanduser(head)
        found = _listed(folder)
    except (OSError, ValueError):
        return []
    shown = [
        (name, is_folder)
        for name, is_folder in [*found, ("..", True)]
        if typed.lower() in name.lower()
        and (
            name in (typed, "..")
            or (not name.startswith(".") and (is_folder or name.lower().endswith(suffixes)))
        )
    ]
    shown.sort(
        key=lambda entry: (
            entry[0] != typed,
            not entry[0].lower().startswith(typed.lower()),
            entry[1],
            entry[0].lower(),
        )
    )
    ends = ((name, "/" if is_folder else "") for name, is_folder in shown)
    return [Option(n + end, os.path.normpath(os.path.join(folder, n)) + end) for n, end in ends]


def pick_file(
    session: Session,
    title: str,
    suffixes: tuple[str, ...],
    preview: Callable[[str], list[str]] | None = None,
    folder: Path | None = None,
    remark: Callable[[str], str] | None = None,
) -> Flow[Path]:
    text = f"{shortened(folder or working_folder(session)).rstrip('/')}/".removeprefix("./")
    while True:
        text = yield Question(
            title,
            entry=text,
            continues=True,
            lookup=lambda typed: _entries(typed, suffixes),
            preview=preview,
            remark=remark,
            remark_width=_COLUMNS_WIDTH,
        )
        if not text.endswith("/"):
            return Path(text)


def pick_folder(session: Session, title: str) -> Flow[Path]:
    def options(typed: str) -> list[Option]:
        found = [one for one in _entries(typed, ()) if one.value.endswith("/")]
        here = os.path.expanduser(typed or ".")
        is_entered = typed.endswith("/") or not typed
        if is_entered and os.path.isdir(here):
            return [Option("This folder", f"{here}/."), *found]
        return found

    text = f"{shortened(working_folder(session)).rstrip('/')}/".removeprefix("./")
    while not text.endswith("/."):
        text = yield Question(title, entry=text, continues=True, lookup=options)
        if not os.path.isdir(text):
            raise CharlimError(f"there is no folder {text}")
    return Path(text)


def name_output(
    session: Session, title: str, text: str, proposal: Path, formats: Sequence[str], *inputs: Path
) -> Flow[tuple[Path, str]]:
    """A file for results, and the format that its name asks for."""
    protected = [*files_read_by(session.project), *session.protected, *inputs]
    path = yield from name_file(title, text, proposal, formats, protected)
    return path, format_for(path, formats)


def name_file(
    title: str,
    text: str,
    proposal: Path,
    formats: Sequence[str] = PROJECT,
    inputs: Sequence[Path] = (),
) -> Flow[Path]:
    """A bare name goes beside the proposal. Replacing a file is confirmed, and keeps a copy."""

    def read(answer: str) -> Path:
        path = proposal.parent / expanded(answer) if os.sep not in answer else expanded(answer)
        if not answer or os.path.isdir(path) or answer.endswith(os.sep):
            raise CharlimError("give the file a name")
        if not is_stream(path):
            path = path if path.suffix else path.with_suffix(proposal.suffix)
        elif formats == PROJECT:  # the work would count as saved, and be nowhere
            raise CharlimError("a project must be saved in a file, not to a pipe or a device")
        refuse_input(path, inputs)
        format_for(path, formats)
        refuse_unwritable(path)
        return path

    while True:
        where = (
            f"{text} A bare name goes into {shortened(proposal.parent)}/".strip()
            if proposal.parent != Path.cwd()
            else text
        )
        path = yield from ask(title, where, proposal.name, read)
        if not os.path.exists(path) or is_stream(path):
            return path
        warning = f"{path.name} exists already. If you replace it, your state folder gets a copy."
        answers = ("Another name", "Replace it")
        if (yield from choose(title, warning, *answers, destructive=answers[1:])) == answers[1]:
            copy_before_replacing(path)
            return path
