"""Standard output and standard error, for every command."""

import errno
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING

from charlim.cli.process import abandon
from charlim.errors import CharlimError, within
from charlim.workflows.reports.output_formats import WITH_ANY_SUFFIX, format_for

if TYPE_CHECKING:
    from charlim.formats.writing import Content
    from charlim.notices.record import Notice
    from charlim.project.records import Project
    from charlim.workflows.configuration import Configuration

_SECONDS_BETWEEN_UPDATES = 0.1


def say(message: str) -> None:
    try:
        print("".join(c if c.isprintable() else " " for c in message), file=sys.stderr)
    except OSError:  # a message that cannot be shown must not cost the results
        abandon(2)


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        say(f"warning: {message}")


def tell(notices: Iterable["Notice"]) -> None:
    """A doubt's line starts as a warning's does, so that a script that looks for those sees it."""
    from charlim.views.notices import as_lines

    warn(as_lines(notices))


def _file_named(path: Path | None) -> Path | None:
    return None if str(path) == "-" else path


def say_kept(copies: Sequence[Path]) -> None:
    """Tells where the old contents of replaced files are."""
    if len(copies) == 1:
        say(f"the file that was replaced is kept in {copies[0]}")
    elif copies:
        say(f"the {len(copies)} files that were replaced are kept in {copies[0].parent}")


def format_by_suffix(file: Path | None, formats: Sequence[str]) -> str:
    """Refuses a suffix that promises another format, or warns where release 1.0 accepted it."""
    try:
        return format_for(file, formats)
    except CharlimError as error:
        if set(formats) not in WITH_ANY_SUFFIX:
            raise CharlimError(f"{error.message}, or give --format") from None
        warn([f"{error.message}. It is written as {formats[0]}"])
        return formats[0]


def checked_format(
    path: Path | None, stated: str | None, formats: Sequence[str], inputs: Iterable[Path]
) -> str:
    """The output's format. A bad destination is refused now, and not after a long calculation."""
    from charlim.formats.paths import refuse_input
    from charlim.formats.replacing import refuse_unwritable
    from charlim.formats.writing import NOT_FOR_A_TERMINAL

    file = _file_named(path)
    refuse_input(file or Path("/dev/stdout"), inputs)
    if file:
        refuse_unwritable(file)
    name = stated or format_by_suffix(file, formats)
    if name == "xlsx" and not file and os.isatty(1):
        raise CharlimError(f"{NOT_FOR_A_TERMINAL} with -o")
    return name


def emit(content: "Content", path: Path | None = None) -> None:
    from charlim.formats.replacing import replace_file
    from charlim.formats.writing import write_stream

    if file := _file_named(path):
        if copy := replace_file(file, content):
            say_kept([copy])
        return
    try:
        write_stream(1, content)
    except BrokenPipeError:
        raise  # click ends quietly
    except OSError as error:
        cause = "standard output is closed" if error.errno == errno.EBADF else error.strerror
        raise CharlimError(f"cannot write the output: {cause}") from None


@cache
def configuration() -> "Configuration":
    """Its problems are said once, however many projects are opened."""
    from charlim.workflows.configuration import read_configuration

    found = read_configuration()
    warn(found.problems)
    return found


def open_project(file: Path, settings: Iterable[tuple[str, str]] = ()) -> "Project":
    from charlim.workflows.entries.assigning import assign

    project = configuration().open(file)
    with within(file):
        return assign(project, settings)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    if not sys.stderr.isatty():
        yield lambda fraction: None
        return
    from rich.console import Console
    from rich.progress import Progress

    # Refreshing by itself would take a thread, and there may be none to spare.
    with Progress(console=Console(stderr=True), transient=True, auto_refresh=False) as progress:
        task, shown = progress.add_task(label, total=1.0), monotonic()

        def advance(fraction: float) -> None:
            nonlocal shown
            progress.update(task, completed=fraction)
            if monotonic() - shown > _SECONDS_BETWEEN_UPDATES:
                shown = monotonic()
                progress.refresh()

        yield advance
