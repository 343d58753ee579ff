"""Standard output and standard error, for every command."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from charlim.errors import CharlimError

if TYPE_CHECKING:
    from charlim.project.records import Project


def say(message: str) -> None:
    print("".join(c if c.isprintable() else " " for c in message), file=sys.stderr)


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        say(f"warning: {message}")


def emit(text: str, path: Path | None = None, sources: Iterable[str | Path] = ()) -> None:
    """As UTF-8, except on a terminal that has another encoding."""
    if path and str(path) != "-":
        from charlim.workflows.reports import write_output

        write_output(path, text, sources)
        return
    try:
        sys.stdout.buffer.write(
            text.encode(sys.stdout.encoding if sys.stdout.isatty() else "utf-8", "replace")
        )
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        raise  # click ends quietly
    except OSError as error:
        raise CharlimError(f"cannot write the output: {error.strerror}") from None


@contextmanager
def about(file: str | Path) -> Iterator[None]:
    """Names the file in any error."""
    try:
        yield
    except CharlimError as error:
        raise error.within(str(file)) from None


def open_project(file: Path, settings: Iterable[tuple[str, str]] = ()) -> "Project":
    from charlim.project.assignments import assign
    from charlim.workflows.configuration import read_configuration

    configuration = read_configuration()
    warn(configuration.problems)
    project = configuration.open(file)
    with about(file):
        return assign(project, settings)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    if not sys.stderr.isatty():
        yield lambda fraction: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as progress:
        task = progress.add_task(label, total=1.0)
        yield lambda fraction: progress.update(task, completed=fraction)
