"""Everything that the user can ask for. Importing a module here declares its actions."""

from charlim.tui.actions import (  # noqa: F401
    blocks,
    editing,
    editor,
    files,
    navigation,
    reports,
    routine,
    simulation,
    spectra,
)
from charlim.tui.actions.registry import ACTIONS, Action, Keymap

__all__ = ["ACTIONS", "Action", "Keymap"]
