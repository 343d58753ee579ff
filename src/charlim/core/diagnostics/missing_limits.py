"""Why a decision threshold or a detection limit does not exist."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np

from charlim.core.iso11929.counts import is_count
from charlim.core.iso11929.figures import OutputFigures
from charlim.core.iso11929.gross_counts import GrossCounts
from charlim.core.iso11929.imagined import ImaginedMeasurements
from charlim.core.iso11929.roles import Roles
from charlim.core.model import propagation
from charlim.core.model.graph import State
from charlim.core.model.rows import RowFaults, holds, rows_where
from charlim.errors import CharlimError, Place, listing
from charlim.notices import of_signals
from charlim.notices.record import RowNotice
from charlim.numerics.arrays import ZERO, Array, choose
from charlim.project.records import Output

# Each cause in words, after the rows that have it; None stands for all rows.
Causes = Sequence[tuple[Sequence[int] | None, str]]
# Of the largest share in the variance: a source with less is not named as a cause.
_WORTH_NAMING = 0.2


def missing_limits(output: Output, figures: OutputFigures) -> Iterator[RowNotice]:
    imagined = figures.imagined
    if figures.roles and not holds(np.isfinite(figures.decision_threshold)):
        code, missing = of_signals.NO_DECISION_THRESHOLD, "decision threshold or detection limit"
        causes = _why_no_threshold(figures.roles, imagined)
    elif imagined and not holds(np.isfinite(figures.detection_limit)):
        code, missing = of_signals.NO_DETECTION_LIMIT, "detection limit"
        if output.rule == "iso":
            causes = _why_no_limit(imagined, figures.decision_threshold)
        else:
            causes = _why_no_limit_by_rule(imagined)
    else:
        return
    place = Place("outputs", output.name, field="signal")
    for rows, cause in causes:
        yield RowNotice(code(f"{output.name} has no {missing}: {cause}", place, output.name), rows)


def _in_all_rows(cause: str) -> Causes:
    return [(None, cause)]


def _why_no_threshold(all_roles: Sequence[Roles], imagined: ImaginedMeasurements | None) -> Causes:
    quantities = all_roles[0].model.quantities
    name, signal = quantities[all_roles[0].goal].name, quantities[all_roles[0].signal].name
    independent = _in_all_rows(f"{name} does not depend on its signal {signal}")
    if imagined is None:
        roles = next(roles for roles in all_roles if roles.gross is None)
        if roles is not all_roles[0]:
            held, by = quantities[roles.goal].name, quantities[roles.signal].name
            return _in_all_rows(f"{by} cannot hold {held}; name an input that is not moved already")
        if all(holds(candidate.inverse.slope == 0) for candidate in roles.candidates):
            return independent
        return _in_all_rows(
            f"no input below its signal {signal} makes {name} zero at a value that is not negative;"
            " for several measurements use sum(...)"
        )
    if holds(imagined.gross.inverse.slope == 0):
        return independent
    moved, at_zero = listing(source.name for source in imagined.moved), imagined.values_at_zero
    is_found = holds(np.isfinite(at_zero.value(imagined.goal)))
    counts = filter(is_count, imagined.moved)
    negative = [count.name for count in counts if holds(at_zero.value(count.key) < 0)]
    held = listing(quantities[holder.goal].name for holder in imagined.holding)
    # The joint search may or may not get as far as negative counts, so both are one cause.
    if held and (negative or not is_found):
        return _in_all_rows(f"no value of {moved} makes {name} zero and holds {held}")
    if not is_found:
        return _in_all_rows(f"no value of {moved} makes {name} zero")
    if negative:
        return _in_all_rows(
            f"{name} = 0 would need negative counts in {negative[0]}; if a blank was counted"
            " below its own background, count it for longer"
        )
    faults = [(rows, f"where {name} would be zero, {text}") for rows, text in _faults(imagined)]
    return faults or _in_all_rows(f"{name} = 0 would need negative counts in {moved}")


def _faults(imagined: ImaginedMeasurements) -> Causes:
    """What keeps the uncertainty from being evaluated where the output is zero."""
    checked = imagined.values_at_zero.checked()
    checked.faults = faults = RowFaults()
    try:
        imagined.with_uncertainties(checked).uncertainty(imagined.goal)
    except CharlimError as error:
        if not faults.messages:
            return _in_all_rows(error.message)
    if not faults.messages:
        return []
    # Rows without such a fault have another cause, and are examined apart.
    holds(np.isin(np.arange(faults.row_count), list(faults.messages)))
    rows_by_message = defaultdict(list)
    for row, message in sorted(faults.messages.items()):
        rows_by_message[message].append(row)
    return [(rows, message) for message, rows in rows_by_message.items()]


def _why_no_limit(imagined: ImaginedMeasurements, threshold: Array) -> Causes:
    far = 1e6 * choose(threshold == 0, abs(imagined.gross.inverse.slope), threshold)
    uncertainty = imagined.uncertainty_at(far)
    k_beta = imagined.settings.false_negative.quantile
    if not holds(np.isfinite(uncertainty)):
        return _in_all_rows("its uncertainty cannot be evaluated at the values that it would take")
    if holds(k_beta * uncertainty < far * (1 - 1e-5)):
        return _in_all_rows(
            f"the uncertainty vanishes at zero; give {imagined.gross.name} a counting uncertainty"
        )
    return _too_uncertain(imagined, imagined.state_at(far), uncertainty / far)


def _why_no_limit_by_rule(imagined: ImaginedMeasurements) -> Causes:
    counts = GrossCounts(imagined)
    if holds(imagined.settings.false_negative.quantile * counts.factor_uncertainty >= 1):
        far = counts.at(counts.filled, 1e6 * (counts.filled_background.mean + 1))
        return _too_uncertain(imagined, imagined.with_uncertainties(far), counts.factor_uncertainty)
    return _in_all_rows(
        f"it has no positive value at the counts in {imagined.gross.name} that it would take"
    )


def _too_uncertain(imagined: ImaginedMeasurements, far: State, relative: Array) -> Causes:
    """`far` is a measurement so far above the background that only the factors matter."""
    names = listing(_main_sources(far, imagined.goal))
    most = 100 / imagined.settings.false_negative.quantile
    requirement = f"must be below 1/k = {most:.1f} %"
    return [
        (rows, f"the relative uncertainty from {names} is {percent} %, and {requirement}")
        for rows, percent in rows_where(True, (100 * relative, ".0f"))
    ]


def _main_sources(state: State, goal: str) -> list[str]:
    """The names of the inputs and groups that would lead the goal's budget."""
    model, gradient = state.model, state.gradient(goal)
    correlations = propagation.correlations_between(model, gradient, gradient)
    covariances = propagation.covariances_with_sources(state, gradient, correlations)
    sources: dict[str, Sequence[str]] = {source.name: [key] for key, source in model.inputs.items()}
    sources |= {group.label: group.keys for group in model.groups}
    variances = {
        name: propagation.dot(gradient, {key: covariances[key] for key in keys if key in gradient})
        for name, keys in sources.items()
    }
    largest = reduce(np.maximum, variances.values(), ZERO)
    return [name for name, part in variances.items() if holds(part >= _WORTH_NAMING * largest)]
