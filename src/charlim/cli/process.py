"""The process's standard streams, and the signals that end it."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager


class _Ended(BaseException):
    """By the signal whose number it holds."""


def prepare_streams() -> None:
    """Makes every failure to write the output an error, and none to write a message."""
    # A closed stream's number would go to the next file that is opened, and our output with it.
    # Standard output gets a stand-in that refuses to be written.
    for descriptor, flags in enumerate((os.O_RDONLY, os.O_RDONLY, os.O_WRONLY)):
        try:
            os.fstat(descriptor)
        except OSError:
            os.set_inheritable(os.open(os.devnull, flags), True)
    sys.stderr = sys.stderr or os.fdopen(2, "w", errors="replace", closefd=False)
    # Unbuffered, as with PYTHONUNBUFFERED, Python does not notice a write that was cut short.
    if sys.stdout is None or getattr(sys.stdout, "write_through", False):
        sys.stdout = os.fdopen(1, "w", errors="replace", closefd=False)


def abandon(descriptor: int) -> None:
    """Lets what could not be written go, or Python would try again at exit and complain."""
    nowhere = os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, descriptor)
    os.close(nowhere)


def _end(number: int, frame: object) -> None:
    signal.signal(number, signal.SIG_IGN)  # a second one must not interrupt the tidying
    raise _Ended(number)


@contextmanager
def ending_tidily() -> Iterator[None]:
    """SIGTERM and SIGHUP end the program only after its workers and half-written files are gone."""
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) == signal.SIG_DFL:  # nohup's choice stands
            signal.signal(number, _end)
    try:
        yield
    except _Ended as ended:
        signal.signal(ended.args[0], signal.SIG_DFL)
        signal.raise_signal(ended.args[0])
    except OSError:
        abandon(1)
        raise
