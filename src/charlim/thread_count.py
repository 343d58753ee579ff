"""How many threads a simulation may take. It is kept in the environment, which workers inherit."""

import os

from charlim.errors import CharlimError, quoted

_VARIABLE = "CHARLIM_THREADS"
_MOST_THREADS = 16


def set_threads(count: int) -> None:
    os.environ[_VARIABLE] = str(count)


def set_threads_unless_stated(count: int) -> None:
    os.environ.setdefault(_VARIABLE, str(count))


def usual_threads() -> int:
    """One for each core that the process may use, unless the environment names a number."""
    if stated := os.environ.get(_VARIABLE, "").strip():
        if not (stated.isdecimal() and len(stated) < 9 and int(stated)):
            raise CharlimError(f"{_VARIABLE} must be 1 or more, not {quoted(stated)}")
        return int(stated)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_THREADS)
