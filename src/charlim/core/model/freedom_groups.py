"""The sources whose uncertainties rest on the same few readings, and so are uncertain together."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from charlim.core.model.correlations import joined_sets
from charlim.core.model.graph import State
from charlim.core.model.rows import holds


class FreedomGroup(NamedTuple):
    keys: tuple[str, ...]
    degrees_of_freedom: float


def freedom_groups(state: State) -> list[FreedomGroup]:
    """Those with finite ν: a block's sources, or inputs of one ν that covariances join."""
    return state.remember("the freedom groups", lambda: list(_groups(state)))


def _groups(state: State) -> Iterator[FreedomGroup]:
    model = state.model
    for group in model.groups:
        if group.degrees_of_freedom < math.inf:
            yield FreedomGroup(group.keys, group.degrees_of_freedom)
    freedom = {
        key: one.degrees_of_freedom
        for key, one in model.inputs.items()
        if one.degrees_of_freedom < math.inf
    }
    links = [[key] for key in freedom]
    for correlation in model.correlations if freedom else ():
        first, second = (side & freedom.keys() for side in correlation.sides)
        shared = {freedom[key] for key in first} & {freedom[key] for key in second}
        # A covariance of 0 joins nothing.
        if shared and holds(correlation.coupling(state).weight != 0):
            links += ([key for key in first | second if freedom[key] == one] for one in shared)
    for keys in joined_sets(links):
        yield FreedomGroup(tuple(keys), freedom[keys[0]])


def about_student_without_variance(state: State, freedom: float) -> Iterator[str]:
    """Student's t has a variance only above 2 degrees of freedom."""
    if state.draws_from_student and freedom <= 2:
        yield (
            f"Monte Carlo draws from Student's t with ν = {freedom:g}, which has no standard"
            " deviation; trust its interval, not its value and u"
        )
