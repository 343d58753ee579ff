"""The equations in the user's own editor."""

import os
import shlex
import subprocess
import tempfile
from pathlib import Path

from textual.app import SuspendNotSupported

from charlim import bounds
from charlim.errors import CharlimError, within
from charlim.formats.text import decode_text, read_bytes
from charlim.tui.keymap import action
from charlim.tui.services import Terminal
from charlim.tui.session import Session
from charlim.tui.status import Status


@action("Edit the equations in $EDITOR", "f4")
def external_editor(session: Session, status: Status, terminal: Terminal) -> None:
    with tempfile.TemporaryDirectory(prefix="charlim-") as folder:
        path = Path(folder, "equations.txt")
        try:
            command = shlex.split(os.environ.get("VISUAL") or os.environ.get("EDITOR") or "vi")
            path.write_text(session.project.equations, encoding="utf-8", errors="replace")
            with terminal.away_from_terminal():
                code = subprocess.run([*command, str(path)], check=False).returncode
        except (OSError, ValueError, SuspendNotSupported) as error:
            raise CharlimError(f"the editor cannot be started ({error}); set EDITOR") from None
        with within("the editor's file"):
            text = decode_text(read_bytes(path, bounds.PROJECT_BYTES))
    is_changed = text != session.project.equations
    session.edit(session.project.but(equations=text))
    if code:
        ending = "was interrupted" if code < 0 else f"ended with status {code}"
        advice = "undo if that text was not meant" if is_changed else "nothing has changed"
        status.tell(f"The editor {ending}; {advice}", "warning")
