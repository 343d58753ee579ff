"""Starts the application, and sees to it that no way of ending loses work."""

import contextlib
import os
import sys
import traceback
from pathlib import Path
from threading import Event, Thread

from charlim.errors import CharlimError
from charlim.formats.paths import state_folder
from charlim.tui.app import CharlimApp
from charlim.tui.terminal import guard_keyboard, needs_ascii
from charlim.views.text import printable

_THREADS_NEEDED = 2  # for the keyboard and the screen


def _logged(failure: BaseException) -> str:
    message = printable(f"charlim met an unexpected error: {type(failure).__name__}: {failure}")
    with contextlib.suppress(OSError):
        log = state_folder() / "crash.log"
        log.parent.mkdir(parents=True, exist_ok=True)
        log.write_text("".join(traceback.format_exception(failure)))
        message += f"\nThe details are in {log}."
    return message


def _require_threads() -> None:
    """Textual would miss them only after it has taken over the terminal."""
    release = Event()
    threads = [Thread(target=release.wait) for _ in range(_THREADS_NEEDED)]
    try:
        for thread in threads:
            thread.start()
    except RuntimeError:
        raise CharlimError(
            "the system allows no more threads, which the editor needs; `charlim run` needs none"
        ) from None
    finally:
        release.set()
        for thread in filter(Thread.is_alive, threads):
            thread.join()


def launch(path: Path | None, ascii_only: bool, theme: str) -> int:
    """The exit status."""
    _require_threads()
    guard_keyboard()
    ascii_only = ascii_only or needs_ascii(os.environ, bool(sys.flags.utf8_mode))
    try:
        app = CharlimApp(path, ascii_only, theme)
    except (CharlimError, OSError):
        raise
    except Exception as error:
        print(_logged(error), file=sys.stderr)
        return 1
    try:
        app.run()
    except Exception as error:
        app.failure = error
    if app.has_quit and not app.failure:
        app.journal.clear()
        return 0
    kept = app.keep_work()
    message = _logged(app.failure) if app.failure else "charlim was stopped."
    if app.session.is_unsaved:
        message += (
            "\nThe next start offers your unsaved work."
            if kept
            else "\nYour unsaved work could not be kept."
        )
    print(message, file=sys.stderr)
    return app.return_code or 1
