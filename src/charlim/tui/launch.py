"""Starts the application, and sees to it that no way of ending loses work."""

import contextlib
import os
import sys
import traceback
from pathlib import Path

from charlim.tui.app import CharlimApp
from charlim.tui.terminal import guard_keyboard, needs_ascii
from charlim.workflows.configuration import state_folder


def launch(path: Path | None, ascii_only: bool, theme: str) -> int:
    """The exit status."""
    guard_keyboard()
    app = CharlimApp(path, ascii_only or needs_ascii(os.environ, bool(sys.flags.utf8_mode)), theme)
    try:
        app.run()
    except Exception as error:
        app.failure = error
    if app.has_quit and not app.failure:
        app.journal.clear()
        return 0
    kept = app.keep_work()
    message = "charlim was stopped."
    if app.failure:
        message = f"charlim met an unexpected error: {type(app.failure).__name__}: {app.failure}"
        with contextlib.suppress(OSError):
            log = state_folder() / "crash.log"
            log.parent.mkdir(parents=True, exist_ok=True)
            log.write_text("".join(traceback.format_exception(app.failure)))
            message += f"\nThe details are in {log}."
    if app.session.is_unsaved:
        message += (
            "\nThe next start offers your unsaved work."
            if kept
            else "\nYour unsaved work could not be kept."
        )
    print(message, file=sys.stderr)
    return app.return_code or 1
