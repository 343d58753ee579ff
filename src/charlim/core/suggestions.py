"""Which symbols are likely to be a signal or counts, and the ways to settle a doubt about that."""

from collections.abc import Mapping
from typing import NamedTuple

from charlim.core.compiler import compile_project
from charlim.core.evaluation import Evaluation, calculating
from charlim.core.iso11929.addition import AddedInputs
from charlim.core.iso11929.behaviour import Candidate, SeveralInputs, SingleInput
from charlim.core.iso11929.choices import in_doubt, open_choices
from charlim.core.iso11929.roles import Roles, backgrounds, inputs_below
from charlim.core.model.inputs import StatedInput, measured_state
from charlim.errors import CharlimError
from charlim.language.units import is_counts
from charlim.numerics.arrays import ZERO
from charlim.project.editing.edits import with_output, with_symbol
from charlim.project.outline import Outline
from charlim.project.records import Output, Project, Symbol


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
        roles = Roles(measured_state(model), output, output, may_add=True)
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
        joined = []
        if isinstance(gross, AddedInputs):
            joined = [Suggestion(model.quantities[output].name, f"moves {gross.name}", True)]
        return joined + [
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


def _may_be_counts(symbol: Symbol) -> bool:
    """By its entry alone: it is whole, has no other unit, and nothing is said of its spread."""
    value = symbol.value
    is_whole = value is None or (isinstance(value, int | float) and value >= 0 and value % 1 == 0)
    is_plain = symbol.u in (None, "") and symbol.half_width is None and not symbol.constant
    has_other_unit = symbol.unit not in ("", "1") and not is_counts(symbol.unit)
    return is_whole and is_plain and symbol.distribution == "normal" and not has_other_unit


def _is_called_counts(symbol: Symbol) -> bool:
    """The last resort where behaviour cannot tell, as between the two in f * n0."""
    return (symbol.unit not in ("", "1") and is_counts(symbol.unit)) or symbol.name[0] in "nN"


def _slope_without(one: SingleInput, other: SingleInput) -> float:
    """The output's derivative by one input, where the other is 0."""
    return float(one.slope_in(other.moved(one.measured, ZERO)))


def _is_linear(one: SingleInput) -> bool:
    """Nearly so, to allow for dead time. A counting time divides, and is far from it."""
    slope = float(one.slope_in(one.measured))
    return abs(_slope_without(one, one) - slope) < 0.3 * abs(slope)


def _only_weighs(project: Project, one: SingleInput, other: SingleInput) -> bool:
    """Whether `one` is a factor of `other`, rather than the count in their product."""
    if other is one or _slope_without(other, one):
        return False
    if _slope_without(one, other):
        return True
    rival = project.symbol(other.name)
    if other.is_count:
        return True
    if _is_called_counts(project.symbol(one.name)):
        return _may_be_counts(rival) and _is_called_counts(rival)
    return _may_be_counts(rival) or _is_called_counts(rival)


def _likely_counts(project: Project, goal: str, signal: str) -> list[str]:
    trial = _with_trial_values(project)
    model = compile_project(trial).model
    if goal not in model.quantities:
        return []
    below = inputs_below(measured_state(model), goal, goal)
    linear = [one for one in below if isinstance(one.quantity, StatedInput) and _is_linear(one)]
    in_signal = {quantity.key for quantity in model.below(signal)}
    # What multiplies the whole signal is no rival of a count inside it.
    inside = [one for one in linear if one.key in in_signal]
    possible = {
        one.key: one.name
        for one in linear
        if not one.owner
        and _may_be_counts(project.symbol(one.name))
        and not any(
            _only_weighs(project, one, other) for other in (inside if one in inside else linear)
        )
    }
    # Taken as counts, they get the roles that the limits would give them.
    for name in possible.values():
        trial = with_symbol(trial, trial.symbol(name).but(u=f"sqrt({name})"))
    gross = Roles(measured_state(compile_project(trial).model), goal, signal).gross
    if not (gross and gross.raises_goal and all(one.is_count for one in gross.inputs)):
        return []
    # Without a background, a count behaves like any other factor of the signal.
    if gross.is_factor and len(inside) > 1 and not _is_called_counts(project.symbol(gross.name)):
        return []
    others = sorted(one.key for one in backgrounds(gross))
    return [
        possible[key] for key in (*(one.key for one in gross.inputs), *others) if key in possible
    ]


def likely_counts(project: Project, output_name: str) -> list[str]:
    """The gross count and then its backgrounds, as far as they have no uncertainty yet."""
    goal = output_name.lower()
    signal = next((one.signal for one in project.outputs if one.name.lower() == goal), "")
    try:
        with calculating():
            return _likely_counts(project, goal, signal.lower()) if signal else []
    except CharlimError:
        return []  # the model is unfinished, and says so itself


class GrossOption(NamedTuple):
    """A choice of the gross input, with its figures and the project that states it."""

    name: str
    threshold: float
    limit: float
    project: Project


def _with_equations(outline: Outline, equations: Mapping[str, str]) -> Project:
    """Puts each text in the place of the equation with its key, and keeps the comments."""
    lines = outline.project.equations.split("\n")
    for key in sorted(equations, key=lambda key: -outline.equations[key].target.line):
        first = last = outline.equations[key].target.line - 1
        while lines[last].partition("#")[0].strip()[-1:] in ("", "&"):  # it is continued
            last += 1
        comments = [line[line.index("#") :] for line in lines[first : last + 1] if "#" in line]
        lines[first : last + 1] = ["  ".join([equations[key], *comments])]
    return outline.project.but(equations="\n".join(lines))


def _stating(gross: Candidate, output: Output) -> Project | None:
    """None where a sum or one of its parts would need a symbol of its own first."""
    outline = gross.measured.model.outline
    project = outline.project
    if isinstance(gross, AddedInputs):
        return _with_equations(outline, gross.equations_with_sum())
    if isinstance(gross, SeveralInputs) and not gross.has_symbol:
        return None
    if any(hold.name.lower() == gross.goal for hold in output.hold):
        holds = (
            hold.but(signal=gross.name) if hold.name.lower() == gross.goal else hold
            for hold in output.hold
        )
        return with_output(project, output.but(hold=tuple(holds)))
    if gross.goal not in outline.spellings:
        return None
    owners = (other for other in project.outputs if other.name.lower() == gross.goal)
    owner = next(owners, Output(outline.name(gross.goal)))
    return with_output(project, owner.but(signal=gross.name))


def gross_options(project: Project, output_name: str) -> list[GrossOption]:
    """For the output's first gross input that is in doubt. The present choice comes first."""
    try:
        with calculating():
            evaluation = Evaluation(project)
            for output, figures in zip(evaluation.outputs, evaluation.figures, strict=True):
                if output.name.lower() != output_name.lower():
                    continue
                for choices in filter(in_doubt, open_choices(output, figures)):
                    return [
                        GrossOption(gross.name, float(threshold), float(limit), settled)
                        for gross, threshold, limit in choices
                        if (settled := _stating(gross, output))
                    ]
    except CharlimError:
        pass  # the project is unfinished, and says so itself
    return []
