"""Everything that the user can ask for. Importing a module here declares its actions."""

from charlim.tui.actions import blocks, calculations, editing, files, navigation, spectra
from charlim.tui.actions.registry import ACTIONS, Action, Keymap

__all__ = [
    "ACTIONS",
    "Action",
    "Keymap",
    "blocks",
    "calculations",
    "editing",
    "files",
    "navigation",
    "spectra",
]
