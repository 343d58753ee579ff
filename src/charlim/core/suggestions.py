"""Which symbol is likely to be an output's signal, also while its values are not all typed."""

from typing import NamedTuple

from charlim.core.compiler import compile_project
from charlim.core.evaluation import calculating
from charlim.core.iso11929.behaviour import Candidate, SeveralInputs
from charlim.core.iso11929.roles import Roles
from charlim.core.model.inputs import measured_state
from charlim.errors import CharlimError
from charlim.project.edits import with_symbol
from charlim.project.outline import Outline
from charlim.project.records import Project


class Suggestion(NamedTuple):
    name: str
    remark: str
    is_likely: bool = False


def _with_trial_values(project: Project) -> Project:
    """Any distinct values between 0 and 1 show how the equations behave."""
    outline = Outline(project)
    for index, name in enumerate(sorted(outline.input_names, key=str.lower)):
        if (symbol := project.symbol(name)).value is None:
            project = with_symbol(project, symbol.but(value=0.5 + 0.1 / (index + 1)))
    return project


def _remark(candidate: Candidate, outline: Outline) -> str:
    if isinstance(candidate, SeveralInputs):
        return "joins several measurements"
    if candidate.key in outline.owners:
        return f"from {outline.owners[candidate.key].label.lower()}"
    return "its uncertainty follows its value" if candidate.is_measured else ""


def _by_behaviour(project: Project, output: str) -> list[Suggestion]:
    """The gross input, if one behaves as such; then those that raise the output."""
    with calculating():
        model = compile_project(_with_trial_values(project)).model
        if output not in model.quantities:
            return []
        roles = Roles(measured_state(model), output, output)
        is_sure = not (roles.deciding_class and roles.deciding_class.is_last_resort)
        gross = roles.gross if is_sure else None
        ranked = sorted(
            roles.candidates,
            key=lambda one: (
                not (gross and one.key == gross.key),
                not one.raises_goal,
                not one.is_measured,
                # An exact input that is no factor may be counts whose u is yet to be typed.
                not (one.raises_goal and one.reaches_zero and not one.is_factor),
            ),
        )
        return [
            Suggestion(
                one.name,
                _remark(one, model.outline),
                bool(gross and one.key == gross.key and one.is_measured)
                and not any(part.quantity.refusal_as_signal for part in one.inputs),
            )
            for one in ranked
        ]


def signal_candidates(outline: Outline, output: str) -> list[Suggestion]:
    """The symbols below an output, the likeliest first."""
    try:
        found = _by_behaviour(outline.project, output.lower())
    except CharlimError:
        found = []  # a block is unfinished; its symbols can still be chosen
    below = outline.needed_for(output.lower())
    others = sorted(
        (key for key in outline.spellings if key in below and key != output.lower()),
        key=lambda key: key not in outline.owners,
    )
    found += [Suggestion(outline.name(key), "") for key in others]
    distinct = {one.name: one for one in reversed(found)}
    return [
        one._replace(remark=outline.entry(name.lower()).description or one.remark)
        for name in dict.fromkeys(one.name for one in found)
        if (one := distinct[name])
    ]
