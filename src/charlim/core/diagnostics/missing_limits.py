"""Why a decision threshold or a detection limit does not exist."""

from collections.abc import Sequence

import numpy as np

from charlim.core.gum.budget import budget_of
from charlim.core.iso11929.counts import is_count
from charlim.core.iso11929.gross_counts import GrossCounts
from charlim.core.iso11929.imagined import ImaginedMeasurements
from charlim.core.iso11929.roles import Roles
from charlim.core.model.graph import State
from charlim.errors import CharlimError, listing
from charlim.numerics.arrays import ZERO, Array


def why_no_threshold(all_roles: Sequence[Roles], imagined: ImaginedMeasurements | None) -> str:
    quantities = all_roles[0].model.quantities
    name, signal = quantities[all_roles[0].goal].name, quantities[all_roles[0].signal].name
    if imagined is None:
        roles = next(one for one in all_roles if one.gross is None)
        if roles is not all_roles[0]:
            held, by = quantities[roles.goal].name, quantities[roles.signal].name
            return f"{by} cannot hold {held}; name an input that is not moved already"
        if not any(candidate.steering.slope for candidate in roles.candidates):
            return f"{name} does not depend on its signal {signal}"
        return (
            f"no input below its signal {signal} makes {name} zero at a value that is not negative;"
            " for several measurements use sum(...)"
        )
    if imagined.gross.steering.slope == 0:
        return f"{name} does not depend on its signal {signal}"
    moved, state = listing(one.name for one in imagined.moved), imagined.values_at(ZERO)
    if not np.isfinite(state.value(imagined.goal)):
        held = listing(quantities[one.goal].name for one in imagined.holding)
        return f"no value of {moved} makes {name} zero" + (f" and holds {held}" if held else "")
    for one in imagined.moved:
        if is_count(one) and state.value(one.key) < 0:
            return (
                f"{name} = 0 would need negative counts in {one.name}; if a blank was counted below"
                " its own background, count it for longer"
            )
    try:
        imagined.with_uncertainties(state.checked()).uncertainty(imagined.goal)
    except CharlimError as error:
        return f"where {name} would be zero, {error.message}"
    return f"{name} = 0 would need negative counts in {moved}"


def why_no_limit(imagined: ImaginedMeasurements, threshold: Array) -> str:
    far = 1e6 * (threshold or abs(imagined.gross.steering.slope))
    uncertainty = imagined.uncertainty_at(far)
    k_beta = imagined.settings.false_negative.quantile
    if not np.isfinite(uncertainty):
        return "its uncertainty cannot be evaluated at the values that it would take"
    if k_beta * uncertainty < far * (1 - 1e-5):
        return (
            f"the uncertainty vanishes at zero; give {imagined.gross.name} a counting uncertainty"
        )
    return _too_uncertain(imagined, imagined.state_at(far), uncertainty / far)


def why_no_limit_by_rule(imagined: ImaginedMeasurements) -> str:
    counts = GrossCounts(imagined)
    if imagined.settings.false_negative.quantile * counts.factor_uncertainty >= 1:
        far = counts.at(counts.filled, 1e6 * (counts.filled_background.mean + 1))
        return _too_uncertain(imagined, imagined.with_uncertainties(far), counts.factor_uncertainty)
    return f"it has no positive value at the counts in {imagined.gross.name} that it would take"


def _too_uncertain(imagined: ImaginedMeasurements, far: State, relative: Array) -> str:
    """`far` is a measurement so far above the background that only the factors matter."""
    rows = budget_of(far, imagined.goal)[0]
    causes = listing(row.name for row in rows if row.share >= 0.2 * rows[0].share)
    return (
        f"the relative uncertainty from {causes} is {100 * relative:.0f} %,"
        f" and must be below 1/k = {100 / imagined.settings.false_negative.quantile:.1f} %"
    )
