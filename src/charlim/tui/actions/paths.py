"""Asking for a file to read, or for one to write."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from charlim.errors import CharlimError
from charlim.formats.storage import folder_of
from charlim.tui.questions import Flow, Option, Question, ask, choose
from charlim.workflows.examples import is_shipped

if TYPE_CHECKING:
    from charlim.tui.app import CharlimApp


def working_folder(app: "CharlimApp") -> Path:
    project = app.session.project
    return Path.cwd() if is_shipped(project) else folder_of(project)


def beside_project(app: "CharlimApp", suffix: str) -> Path:
    stem = Path(app.session.project.origin.path).stem or "measurement"
    return working_folder(app) / f"{stem}{suffix}"


def shortened(path: Path) -> str:
    relative = os.path.relpath(path)
    return relative if len(relative) < len(str(path)) else str(path)


def _entries(text: str, suffixes: tuple[str, ...]) -> list[Option]:
    # As in Emacs, a path that starts again from the root drops what came before it.
    text = "/" + text.rpartition("//")[2] if "//" in text else text
    head, typed = os.path.split(text[max(text.rfind("/~") + 1, 0) :])
    folder = os.path.expanduser(head)
    try:
        found = [(entry.name, entry.is_dir()) for entry in os.scandir(folder or ".")]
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
    app: "CharlimApp",
    title: str,
    suffixes: tuple[str, ...],
    preview: Callable[[str], list[str]] | None = None,
    folder: Path | None = None,
) -> Flow[Path]:
    text = f"{shortened(folder or working_folder(app)).rstrip('/')}/".removeprefix("./")
    while True:
        text = yield Question(
            title,
            entry=text,
            continues=True,
            lookup=lambda typed: _entries(typed, suffixes),
            preview=preview,
        )
        if not text.endswith("/"):
            return Path(text)


def name_file(title: str, text: str, proposal: Path) -> Flow[Path]:
    """A bare name goes beside the proposal. Replacing a file must be confirmed."""

    def read(answer: str) -> Path:
        path = Path(os.path.expanduser(answer))
        path = path if os.sep in answer else proposal.parent / path
        if not answer or os.path.isdir(path) or "\0" in answer:
            raise CharlimError("give the file a name")
        return path if path.suffix else path.with_suffix(proposal.suffix)

    while True:
        where = (
            f"{text} A bare name goes into {shortened(proposal.parent)}/".strip()
            if proposal.parent != Path.cwd()
            else text
        )
        path = yield from ask(title, where, proposal.name, read)
        if not os.path.exists(path):
            return path
        if (
            yield from choose(title, f"{path.name} exists already.", "Another name", "Replace it")
        ) == "Replace it":
            return path
