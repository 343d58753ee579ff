"""Formulas for u that were copied from another count, and still name that count."""

import re
from collections.abc import Iterator

from charlim.core.iso11929.roles import inputs_below
from charlim.core.iso11929.variance_law import variance_law
from charlim.core.model.graph import State
from charlim.core.model.inputs import ComputedInput, StatedInput, StatedUncertainty
from charlim.core.model.rows import holds, rows_where
from charlim.notices import of_models
from charlim.notices.record import RowNotice


def uncertainties_of_other_counts(state: State) -> Iterator[RowNotice]:
    model, outline = state.model, state.model.outline
    for key, source in model.inputs.items():
        stated = source.u if isinstance(source, StatedInput | ComputedInput) else None
        if not (key in outline.used and isinstance(stated, StatedUncertainty) and stated.formula):
            continue
        named = stated.formula.expression.keys
        if key in named or any(q.key == key for name in named for q in model.below(name)):
            continue
        for other in sorted(name for name in named if _is_law_of(state, key, name)):
            value, name, count = state.value(key), source.name, outline.name(other)
            own = state.with_values({other: value}).uncertainty(key)
            formula = re.sub(rf"(?i)\b{re.escape(count)}\b", name, str(outline.entry(key).u))
            numbers = (state.uncertainty(key), ".3g"), (own, ".3g")
            for rows, used, meant in rows_where(value > 0, *numbers):
                message = (
                    f"u({name}) = {used} follows the count {count}, and not {name} itself, which"
                    f" would give {meant}; if the formula was copied, write u = {formula}"
                )
                if len(named) > 1:
                    message += f", with the counting time of {name}"
                yield RowNotice(of_models.U_OF_ANOTHER_COUNT(message, source.cell("u")), rows)


def _is_law_of(state: State, key: str, other: str) -> bool:
    """Whether u(key) is the scatter of counting `other` alone, which has that scatter already.

    So a net count's sqrt(ng + n0) is none, nor is sqrt(n) / t with an exact n.
    """
    model = state.model
    if not any(source.is_count for source in inputs_below(state, other, other)):
        return False
    goals = (output.name.lower() for output in model.outline.outputs)
    if not any(quantity.key == other for goal in goals for quantity in model.below(goal)):
        return False
    law = variance_law(
        state.value(other), lambda value: state.with_values({other: value}).uncertainty(key)
    )
    # The (N+x) rule may add one count.
    return holds(law.constant <= (1 + 1e-6) * law.single_count**2)
