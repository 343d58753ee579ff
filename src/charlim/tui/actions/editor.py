"""The equations in the user's own editor."""

import os
import shlex
import subprocess
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from textual.app import SuspendNotSupported

from charlim import bounds
from charlim.errors import CharlimError
from charlim.formats.text import decode_text, read_bytes
from charlim.tui.actions.registry import action

if TYPE_CHECKING:
    from charlim.tui.app import CharlimApp


@action("Edit the equations in $EDITOR", "f4")
def external_editor(app: "CharlimApp") -> None:
    with tempfile.TemporaryDirectory(prefix="charlim-") as folder:
        path = Path(folder, "equations.txt")
        try:
            command = shlex.split(os.environ.get("VISUAL") or os.environ.get("EDITOR") or "vi")
            path.write_text(app.session.project.equations, encoding="utf-8", errors="replace")
            with app.away_from_terminal():
                status = subprocess.run([*command, str(path)], check=False).returncode
        except (OSError, ValueError, SuspendNotSupported) as error:
            raise CharlimError(f"the editor cannot be started ({error}); set EDITOR") from None
        try:
            text = decode_text(read_bytes(path, bounds.PROJECT_BYTES))
        except CharlimError as error:
            raise error.within("the editor's file") from None
    is_changed = text != app.session.project.equations
    app.edit(app.session.project.but(equations=text))
    if status:
        ending = "was interrupted" if status < 0 else f"ended with status {status}"
        advice = "undo if that text was not meant" if is_changed else "nothing has changed"
        app.tell(f"The editor {ending}; {advice}", "warning")
