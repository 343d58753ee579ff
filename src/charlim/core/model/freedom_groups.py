"""The sources whose uncertainties rest on the same few readings, and so are uncertain together."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from charlim.core.model.correlations import joined_sets
from charlim.core.model.graph import State
from charlim.core.model.rows import holds

_WIDELY_DIFFERENT = 2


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


def groups_of_output(state: State, key: str, joins_all: bool = False) -> list[FreedomGroup]:
    """Those with finite ν that the output depends on, joined further by their correlations.

    Welch and Satterthwaite's formula is for independent inputs, so correlated ones count as one,
    with the fewest of their degrees of freedom. That would be far too few for an input whose own
    differ widely, which is joined only with `joins_all`.
    """
    sources = state.gradient(key).keys()
    groups = [group for group in freedom_groups(state) if not sources.isdisjoint(group.keys)]
    freedom = {source: group.degrees_of_freedom for group in groups for source in group.keys}
    links = [list(group.keys) for group in groups]
    for correlation in state.model.correlations if groups else ():
        first, second = (side & sources for side in correlation.sides)
        own = [freedom.get(source, math.inf) for source in first | second]
        is_joined = first and second and (joins_all or max(own) < _WIDELY_DIFFERENT * min(own))
        if is_joined and holds(correlation.coupling(state).weight != 0):
            links.append([*first, *second])
    joined = (
        FreedomGroup(tuple(keys), min(freedom.get(source, math.inf) for source in keys))
        for keys in joined_sets(links)
    )
    return [group for group in joined if group.degrees_of_freedom < math.inf]


def about_student_without_variance(state: State, freedom: float) -> Iterator[str]:
    """Student's t has a variance only above 2 degrees of freedom."""
    if state.draws_from_student and freedom <= 2:
        yield (
            f"Monte Carlo draws from Student's t with ν = {freedom:g}, which has no standard"
            " deviation; trust its interval, not its value and u"
        )
