"""Gives an action what its parameters ask for, and nothing else."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, Protocol, get_type_hints, runtime_checkable

from charlim.errors import CharlimError
from charlim.tui.keymap import Action
from charlim.tui.workbench import Workbench


@runtime_checkable
class Terminal(Protocol):
    """What only the running program can do."""

    @property
    def clipboard(self) -> str: ...

    def copy_to_clipboard(self, text: str) -> None: ...

    def away_from_terminal(self) -> AbstractContextManager[None]: ...

    def use_look(self, name: str) -> None: ...

    def keep_work(self) -> bool: ...

    def leave(self) -> None: ...


class Services:
    def __init__(self, workbench: Workbench, *others: object) -> None:
        self._workbench, self._offered = workbench, (self, workbench, *others)

    def call(self, function: Callable[..., Any]) -> Any:
        offered = (*self._offered, self._workbench.active, self._workbench.page)
        wanted = get_type_hints(function)
        wanted.pop("return", None)
        return function(
            **{
                name: next(one for one in offered if isinstance(one, kind))
                for name, kind in wanted.items()
            }
        )

    def perform(self, action: Action) -> Any:
        bench = self._workbench
        homes = [page for page in bench.pages.values() if action.scope in page.scopes]
        if action.scope not in bench.scopes and len(homes) == 1:  # chosen in the palette
            bench.active.settle()
            bench.open(homes[0].name)
        if action.scope and action.scope not in bench.scopes:
            raise CharlimError(f"'{action.title}' works in the {action.scope} pane; go there first")
        if action.settles:
            bench.active.settle()
        return self.call(action.run)
