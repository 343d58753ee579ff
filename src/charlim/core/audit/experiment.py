"""One output's measurement, repeated in thought: a true state, and what is observed of it.

The truth of the factors is drawn, and the laboratory keeps their stated values, since it types
the same efficiency every day. The other way round, their errors would cancel from y > y*.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from charlim.core.audit.inputs import ObservedInput, PlainCount, ShortLivedCounts, way_to_observe
from charlim.core.compiler import Compiled
from charlim.core.iso11929 import counts
from charlim.core.iso11929.figures import OutputFigures
from charlim.core.model.block_symbols import GroupMember
from charlim.core.model.computed import Combination
from charlim.core.model.graph import Columns, Input, State
from charlim.core.model.observation import Observer, TrueMean
from charlim.core.model.steps import Chunk
from charlim.core.montecarlo.stages import steps_of
from charlim.core.results.audit import DrawnInput
from charlim.numerics.arrays import Array, scalar
from charlim.project.records import Output

_ELEMENTS_A_CHUNK = 2**22
_LARGEST_CHUNK = 2**15
# About how many numbers an evaluation keeps for each of a block's rows, and for each source.
_NUMBERS_A_ROW, _NUMBERS_A_SOURCE = 32, 4


class Measurements(NamedTuple):
    """A chunk of trials."""

    true_values: Array
    observed: Columns


class Experiment:
    def __init__(
        self, compiled: Compiled, measured: State, output: Output, stated: OutputFigures
    ) -> None:
        self.measured, self.output, self.stated = measured, output, stated
        self.goal, model = output.name.lower(), measured.model
        self.imagined = stated.imagined if np.isfinite(stated.decision_threshold) else None
        moved = self.imagined.moved if self.imagined else []
        self.sources = counts.sources_below(measured, self.goal, moved)
        ways = (way_to_observe(one, one in moved) for one in self.sources)
        self.observed_inputs = [way for way in ways if way]
        self.counts = [way.input for way in self.observed_inputs if isinstance(way, PlainCount)]
        below = {quantity.key: quantity for quantity in model.below(self.goal, into_blocks=True)}
        self.observations = {
            block.name: observation
            for block in compiled.blocks
            if (observation := block.observation())
            and any(name.lower() in below for name in block.record.defines())
        }
        observed = {way.input.family for way in self.observed_inputs}
        # The sources whose true values are drawn. A block's data have no draws of their own.
        self.uncertain = [
            one
            for one in below.values()
            if one.is_source
            and one.key not in observed
            and not one.has_readings
            and (isinstance(one, Input) or one.steps(measured))
        ]
        self.constants = [key for key, quantity in below.items() if quantity.is_constant]
        means = (one for one in below.values() if isinstance(one, Combination) and one.is_mean)
        weighed = max([_NUMBERS_A_SOURCE, *(len(one.parts) for one in means)])
        sources = sum(one.is_source for one in below.values())
        width = max(_NUMBERS_A_ROW * compiled.width, weighed * sources)
        self.chunk_size = min(max(_ELEMENTS_A_CHUNK // width, 16), _LARGEST_CHUNK)

    def drawn(self) -> Iterator[DrawnInput]:
        yield from (way.drawn for way in self.observed_inputs)
        for observation in self.observations.values():
            yield from observation.drawn(self.measured)
        for one in self.uncertain:
            if isinstance(one, Input):
                yield DrawnInput(one.name, f"true value: {one.distribution.words.label}")
            elif isinstance(one, GroupMember):
                yield DrawnInput(one.group.label, "true values: jointly, as by Monte Carlo")

    @property
    def has_counts(self) -> bool:
        return any(one.counts is not None for one in self.drawn())

    @property
    def not_counted(self) -> tuple[str, ...]:
        """The inputs and blocks that the signal moves, and that are drawn without counts."""
        inputs = (way.input.name for way in self.observed_inputs if type(way) is ObservedInput)
        blocks = (name for name, data in self.observations.items() if data.stands_in_for_counts)
        return (*inputs, *blocks)

    def _taken_as_true(self, true_mean: TrueMean) -> State:
        """The real measurement, with true means in place of its counts."""
        state = counts.with_true_means(self.measured, self.counts, true_mean)
        short_lived = (w.quantity for w in self.observed_inputs if isinstance(w, ShortLivedCounts))
        state = state.with_values(
            {q.key: np.maximum(q.stated_value(state), 1) for q in short_lived}
        )
        for observation in self.observations.values():
            state = observation.truth(state, true_mean)
        return state

    def _moved(self, state: State, target: float) -> State:
        if (imagined := self.imagined) is None:
            return state
        return imagined.with_uncertainties(imagined.values_at(scalar(target), state))

    def _true_sources(self, state: State, observer: Observer) -> dict[str, Array]:
        values: dict[str, Array] = {}
        chunk = Chunk(observer.trials, lambda: observer.generator)
        for one in self.uncertain:
            for step in steps_of(state, one.key):
                if step.key not in values:
                    values[step.key] = step.run(values, chunk)
        return {one.key: values[one.key] for one in self.uncertain}

    def measure(self, target: float, observer: Observer) -> Measurements:
        """At this true value. Without a threshold nothing moves, and each trial has its own."""
        start = self._taken_as_true(observer.true_mean)
        nominal = self._moved(start, target)
        constants = {key: nominal.value(key) for key in self.constants}
        drawn = start.with_values(self._true_sources(start, observer) | constants)
        true = self._moved(drawn, target)
        values = {way.input.key: way.draw(true, nominal, observer) for way in self.observed_inputs}
        data = {name: one.draw(true, observer) for name, one in self.observations.items()}
        # Where the signal could not give the target, the true value is NaN too.
        reached = true.value(self.goal)
        true_values = target + 0 * reached if self.imagined else reached
        return Measurements(
            np.broadcast_to(true_values, observer.trials), Columns(values, observed=data)
        )
