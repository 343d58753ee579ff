"""Monte Carlo of many projects in worker processes, none of which outlives the program.

They are plain processes on a pipe each, so they need no threads, which a shared machine may deny.
"""

import contextlib
import os
import subprocess
import sys
from collections.abc import Callable, Generator, Iterable, Iterator
from multiprocessing.connection import Connection, Pipe, wait
from typing import NamedTuple, cast

from msgspec.structs import replace

from charlim.core.results.result import MonteCarlo, Result
from charlim.core.simulation import simulate
from charlim.errors import Cancelled, CharlimError
from charlim.notices.record import Notice
from charlim.project.records import Project


class Simulated(NamedTuple):
    """A sample's Monte Carlo with all its notices, or else the error."""

    outputs: dict[str, MonteCarlo]
    notices: tuple[Notice, ...] = ()
    error: str = ""
    result: Result | None = None  # only if it was asked for in full


def _simulated(
    project: Project,
    in_full: bool,
    threads: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Simulated:
    try:
        result = simulate(project, progress=progress, threads=threads)
    except CharlimError as error:
        return Simulated({}, error=error.message)
    outputs = {
        name: replace(output.monte_carlo, histograms={})
        for name, output in result.outputs.items()
        if output.monte_carlo
    }
    return Simulated(outputs, result.notices, result=result if in_full else None)


def serve(parent: int) -> None:
    """A worker's life: it answers each project that comes on its standard input."""

    def end_if_orphaned(fraction: float) -> None:
        if os.getppid() != parent:
            raise Cancelled

    connection = Connection(0)
    with contextlib.suppress(EOFError, OSError, MemoryError, Cancelled):
        while True:
            project, in_full = connection.recv()
            connection.send(_simulated(project, in_full, 1, end_if_orphaned))


@contextlib.contextmanager
def _worker() -> Iterator[Connection]:
    code = f"from {__name__} import serve; serve({os.getpid()})"
    ours, theirs = Pipe()
    with ours:
        with theirs:
            process = subprocess.Popen(
                [sys.executable, "-P", "-c", code],
                stdin=theirs.fileno(),
                stdout=subprocess.DEVNULL,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                process_group=0,  # Ctrl+C is for the program, which then ends its workers
            )
        try:
            yield ours
        finally:
            process.kill()
            process.wait()


def _share_out(
    projects: Iterable[Project], in_full: bool, idle: list[Connection]
) -> Iterator[Simulated]:
    waiting = enumerate(projects)
    busy: dict[Connection, int] = {}
    finished: dict[int, Simulated] = {}
    due = 0
    while True:
        while idle and (task := next(waiting, None)):
            busy[idle[-1]] = task[0]
            idle.pop().send((task[1], in_full))
        if not busy:
            return
        for connection in cast(list[Connection], wait(list(busy))):
            finished[busy.pop(connection)] = connection.recv()
            idle.append(connection)
        while due in finished:
            yield finished.pop(due)
            due += 1


def simulate_each(
    projects: Iterable[Project], jobs: int, in_full: bool = False
) -> Generator[Simulated, None, None]:
    """In the projects' order, by as many of the workers as the system allows. Close it after."""
    with contextlib.ExitStack() as stack:
        workers = []
        with contextlib.suppress(OSError):
            for _ in range(jobs if jobs > 1 else 0):
                workers.append(stack.enter_context(_worker()))
        if not workers:
            yield from (_simulated(project, in_full) for project in projects)
            return
        try:
            yield from _share_out(projects, in_full, workers)
        except (EOFError, OSError):
            raise CharlimError(
                "a Monte Carlo process was stopped, perhaps for lack of memory; use fewer jobs"
            ) from None
