"""What an imagined measurement can change, so that a large model need not be evaluated whole."""

from collections.abc import Iterable, Mapping

from charlim.core.model.computed import Computed
from charlim.core.model.graph import Model, State
from charlim.core.model.inputs import StatedInput


def _above(users: Mapping[str, list[str]], keys: Iterable[str]) -> set[str]:
    found, pending = set(), list(keys)
    while pending:
        if (key := pending.pop()) not in found:
            found.add(key)
            pending += users.get(key, ())
    return found


def _dependence(model: Model) -> tuple[dict[str, list[str]], set[str]]:
    """Who needs each quantity, and those that may follow from more than what they need."""
    users: dict[str, list[str]] = {}
    for quantity in model.quantities.values():
        for need in quantity.needs:
            users.setdefault(need, []).append(quantity.key)
    others = (q.key for q in model.quantities.values() if not isinstance(q, Computed | StatedInput))
    return users, _above(users, others)


def possibly_changed(state: State) -> set[str]:
    """All other quantities have their measured values."""
    measured = state.measured
    users, unforeseeable = measured.remember("the dependence", lambda: _dependence(state.model))
    before = measured.set_values
    moved = (key for key, value in state.set_values.items() if value is not before.get(key))
    return unforeseeable | _above(users, moved)
