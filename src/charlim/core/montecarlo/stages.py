"""The steps that compute a symbol in Monte Carlo, in order, and which of them can be reused.

A search for a limit simulates many states that differ only in the gross input. Most steps give the
same result in all of them, and get the same number here, under which that result is cached.
"""

from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

from charlim.core.model.graph import Input, State
from charlim.core.model.steps import Step
from charlim.core.montecarlo.copula import drawing_steps


class Stage(NamedTuple):
    """A step with its number. Stages of one number give equal results, in whichever state."""

    number: int
    step: Step
    needs: tuple[int, ...]  # the numbers of the stages whose results it reads


def steps_of(state: State, key: str) -> list[Step]:
    """Gives the steps that draw an input, or that compute any other quantity."""
    quantity = state.model.quantities[key]
    return drawing_steps(quantity, state) if isinstance(quantity, Input) else quantity.steps(state)


def stages_of(state: State, key: str, numbers: dict[Hashable, int]) -> list[Stage]:
    """Gives all stages that a symbol needs, each after those that it reads, and its own last.

    `numbers` holds the numbers that have been given out so far, and gains those of new stages.
    """
    steps: dict[str, Step] = {}
    stages: dict[str, Stage] = {}
    pending = [key]  # a stack, since a long chain of equations is too deep for recursion
    while pending:
        current = pending[-1]
        if current not in steps:
            steps.update((step.key, step) for step in steps_of(state, current))
        step = steps[current]
        if missing := [need for need in step.needs if need not in stages]:
            pending += reversed(missing)
            continue
        pending.pop()
        if current not in stages:
            needs = tuple(stages[need].number for need in step.needs)
            number = numbers.setdefault((current, step.signature, needs), len(numbers))
            stages[current] = Stage(number, step, needs)
    return list(stages.values())


def worth_caching(stages_by_state: Sequence[Sequence[Stage]]) -> set[int]:
    """Gives the stages that are the same in all states, and are read by a stage that is not."""
    shared = set.intersection(*({stage.number for stage in stages} for stages in stages_by_state))
    changing = (
        stage for stages in stages_by_state for stage in stages if stage.number not in shared
    )
    return shared & {need for stage in changing for need in stage.needs}


def last_readers(
    stages: Sequence[Stage], wanted: Sequence[Stage], is_cached: Callable[[int], bool]
) -> dict[int, int]:
    """Maps each stage that the wanted ones need to the last stage that reads its result.

    A cached stage reads nothing. A wanted one counts as its own last reader, so its result stays.
    """
    readers = {stage.number: stage.number for stage in wanted}
    for stage in reversed(stages):
        if stage.number in readers and not is_cached(stage.number):
            for need in stage.needs:
                readers.setdefault(need, stage.number)
    return readers
