"""Each action is declared once. The keymap, footer, palette, help and manual are made from that."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

from textual.keys import Keys

from charlim.errors import quoted, suggestion

Handler = TypeVar("Handler", bound=Callable[..., Any])
_SPELLED = {
    "escape": "Esc",
    "question_mark": "?",
    "slash": "/",
    "left_square_bracket": "[",
    "right_square_bracket": "]",
    "plus": "+",
    "minus": "-",
}
PAGE_KEYS = tuple(f"alt+{number}" for number in range(1, 10))
_NAMED_KEYS = {key.value for key in Keys} | set(_SPELLED) | {"space"} | set(PAGE_KEYS)


class Action(NamedTuple):
    name: str
    title: str
    keys: tuple[str, ...]
    scope: str  # the kind of pane where it works; empty for everywhere
    footer: str
    rank: int  # the lower, the likelier to get a place in the footer
    run: Callable[..., Any]
    # An edit in progress is finished before it runs.
    settles: bool


ACTIONS: dict[str, Action] = {}


def action(
    title: str, *keys: str, scope: str = "", footer: str = "", rank: int = 9, settles: bool = True
) -> Callable[[Handler], Handler]:
    """The function's name is the action's name in the user's config file. It may be a flow.

    Its parameters say by their types what it needs: a service, or the page or the pane in use.
    """

    def declare(run: Handler) -> Handler:
        ACTIONS[run.__name__] = Action(run.__name__, title, keys, scope, footer, rank, run, settles)
        return run

    return declare


def key_label(key: str, short: bool = False) -> str:
    if short and key.startswith("ctrl+") and len(key) == 6:
        return f"^{key[-1].upper()}"
    return _SPELLED.get(key) or (
        key if len(key) == 1 else "+".join(map(str.capitalize, key.split("+")))
    )


def _key_name(text: Any) -> str | None:
    names = {label: name for name, label in _SPELLED.items()} | {"esc": "escape"}
    name = str(text).strip()
    name = names.get(name) or names.get(name.lower()) or (name if len(name) == 1 else name.lower())
    return name if name in _NAMED_KEYS or (len(name) == 1 and name.isalnum()) else None


class Keymap:
    def __init__(self, overrides: Mapping[str, Any]) -> None:
        self.problems: list[str] = []
        chosen: dict[str, tuple[str, ...]] = {}
        for name, stated in overrides.items():
            texts = stated if isinstance(stated, list) else str(stated).split(",")
            keys = [_key_name(text) for text in texts if text != ""]
            if name not in ACTIONS:
                self.problems.append(
                    f"config keys: unknown action {quoted(name)}{suggestion(name, ACTIONS)}"
                )
            elif None in keys:
                self.problems.append(f"config keys.{name}: {quoted(stated)} is not a key")
            else:
                chosen[name] = tuple(filter(None, keys))
        taken = {key for keys in chosen.values() for key in keys}
        self.keys = {
            name: tuple(key for key in one.keys if key not in taken)
            for name, one in ACTIONS.items()
        } | chosen

    def available(self, scopes: tuple[str, ...]) -> list[Action]:
        """The pane's own first."""
        return [one for scope in (*scopes, "") for one in ACTIONS.values() if one.scope == scope]

    def action_for(self, key: str, scopes: tuple[str, ...]) -> Action | None:
        return next((one for one in self.available(scopes) if key in self.keys[one.name]), None)

    def label(self, name: str, short: bool = False) -> str:
        return key_label(self.keys[name][0], short) if self.keys[name] else "the palette"

    def labels(self, name: str) -> str:
        return ", ".join(map(key_label, self.keys[name]))

    def entries(self, *names: str) -> list[tuple[str, str, str]]:
        """For the footer: the key, its label, and what it does."""
        keyed = (name for name in names if self.keys[name])
        return [(self.keys[one][0], self.label(one, True), ACTIONS[one].footer) for one in keyed]

    def footer(self, scopes: tuple[str, ...], width: int) -> list[tuple[str, str, str]]:
        candidates = [one for one in self.available(scopes) if one.footer and self.keys[one.name]]
        # A pane's own action hides another of the same key.
        candidates = [
            one for one in candidates if self.action_for(self.keys[one.name][0], scopes) is one
        ]
        shown = []
        for one in sorted(candidates, key=lambda one: one.rank):
            size = len(self.label(one.name, short=True)) + len(one.footer) + 3
            if size <= width + 1:
                shown.append(one)
                width -= size
        shown.sort(
            key=lambda one: (
                bool(one.scope),
                "ctrl" in self.keys[one.name][0],
                "" if one.scope else self.keys[one.name][0],
            )
        )
        return self.entries(*(one.name for one in shown))
