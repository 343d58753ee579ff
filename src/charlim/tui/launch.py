"""Starts the application, and sees to it that no way of ending loses work."""

import contextlib
import os
import sys
import traceback
from pathlib import Path

from charlim.errors import CharlimError
from charlim.tui.app import CharlimApp
from charlim.tui.terminal import guard_keyboard, needs_ascii
from charlim.workflows.configuration import state_folder


def _logged(failure: BaseException) -> str:
    message = f"charlim met an unexpected error: {type(failure).__name__}: {failure}"
    with contextlib.suppress(OSError):
        log = state_folder() / "crash.log"
        log.parent.mkdir(parents=True, exist_ok=True)
        log.write_text("".join(traceback.format_exception(failure)))
        message += f"\nThe details are in {log}."
    return message


def launch(path: Path | None, ascii_only: bool, theme: str) -> int:
    """The exit status."""
    guard_keyboard()
    ascii_only = ascii_only or needs_ascii(os.environ, bool(sys.flags.utf8_mode))
    try:
        app = CharlimApp(path, ascii_only, theme)
    except CharlimError:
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
