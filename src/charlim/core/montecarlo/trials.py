"""Runs a state's steps over chunks of trials, on threads, and reuses what a search leaves alone.

Each chunk of each random step has a stream of its own, derived from the seed, so the result
does not depend on the number of threads or on what is cached.
"""

import copy
import zlib
from collections.abc import Callable, Hashable, Iterable
from concurrent.futures import Executor, Future
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from charlim.core.model.graph import Input, State
from charlim.core.model.steps import Chunk, Step
from charlim.core.montecarlo.copula import drawing_steps
from charlim.core.montecarlo.threads import CallingThread, Workload
from charlim.numerics.arrays import Array, Indices

_CACHE_BYTES = 400_000_000
_CACHE_BYTES_OF_FEW = 120_000_000
_LARGE_BLOCK_BYTES = 30_000_000
_MOST_TRIALS_OF_TWO_SAMPLES = 5_000_000
T = TypeVar("T")


class Stage(NamedTuple):
    identity: int  # equal for steps that give equal results
    step: Step
    needs: tuple[int, ...]


def steps_of(state: State, key: str) -> list[Step]:
    quantity = state.model.quantities[key]
    return drawing_steps(quantity, state) if isinstance(quantity, Input) else quantity.steps(state)


class Trials:
    """One run's random numbers."""

    def __init__(
        self,
        seed: tuple[int, int],
        count: int,
        workload: Workload,
        pool: Executor,
        advance: Callable[[float], None],
    ) -> None:
        self.seed = seed
        self.count = count
        self.pool = pool
        self.advance = advance
        self.workload, self.chunk_size = workload, workload.chunk_size
        self._identities: dict[Hashable, int] = {}
        self._cache: dict[tuple[int, int], Array] = {}
        self._cached_bytes = 0
        self._kept: set[int] = set()
        # Once glibc has freed a block this large, it keeps the chunks' memory for reuse in place
        # of returning it to the system each time. The block itself is never touched.
        np.empty(_LARGE_BLOCK_BYTES, dtype=np.uint8)

    def _plan(self, state: State, key: str) -> list[Stage]:
        steps: dict[str, Step] = {}
        stages: dict[str, Stage] = {}
        pending = [key]
        while pending:
            current = pending[-1]
            if current not in steps:
                steps.update((s.key, s) for s in steps_of(state, current))
            step = steps[current]
            missing = [need for need in step.needs if need not in stages]
            if missing:
                pending += reversed(missing)
            elif pending.pop() not in stages:
                needs = tuple(stages[need].identity for need in step.needs)
                recipe = (current, step.signature, needs)
                identity = self._identities.setdefault(recipe, len(self._identities))
                stages[current] = Stage(identity, step, needs)
        return list(stages.values())

    def expect(self, key: str, states: Iterable[State]) -> None:
        """From now on, keep the results that these states share and their other steps need."""
        plans = [self._plan(state, key) for state in states]
        shared = set.intersection(*({stage.identity for stage in plan} for plan in plans))
        needed = {n for plan in plans for s in plan if s.identity not in shared for n in s.needs}
        self._kept = shared & needed
        self._cache = {spot: kept for spot, kept in self._cache.items() if spot[0] in self._kept}
        self._cached_bytes = sum(kept.nbytes for kept in self._cache.values())

    def sample(self, state: State, key: str, count: int) -> Array:
        """The symbol's value in the first `count` trials, or in a few more to fill a chunk."""
        plan = self._plan(state, key)
        chunks = -(-count // self.chunk_size)
        values = np.empty(min(chunks * self.chunk_size, self.count))
        for _ in self.pool.map(partial(self._run, plan, values), range(chunks)):
            pass
        return values

    def meanwhile(self, work: Callable[[], T]) -> Future[T]:
        """On another thread, unless that would keep too large a sample in memory."""
        pool = self.pool if self.count <= _MOST_TRIALS_OF_TWO_SAMPLES else CallingThread()
        return pool.submit(np.errstate(all="ignore")(work))

    def among(self, state: State, key: str, chosen: Indices) -> "Trials | None":
        """These trials alone, given in rising order; None if they would take too much memory."""
        plan = self._plan(state, key)
        kept = [stage for stage in plan if stage.identity in self._kept]
        if not kept or len(chosen) * self.workload.kept_bytes_a_trial > _CACHE_BYTES_OF_FEW:
            return None
        starts = np.arange(self.chunk_size, self.count, self.chunk_size)
        by_chunk = np.split(chosen % self.chunk_size, chosen.searchsorted(starts))

        def taken(chunk: int) -> list[Array]:
            self.advance(0.0)
            # Clipping repeats a result that all trials share.
            whole = map(np.atleast_1d, self._results(plan, kept, chunk))
            return [one.take(by_chunk[chunk], axis=-1, mode="clip") for one in whole]

        few = copy.copy(self)
        few.count, few.advance, few._cache = len(chosen), lambda _: self.advance(0.0), {}
        chunks = self.pool.map(taken, [n for n, at in enumerate(by_chunk) if len(at)])
        for stage, parts in zip(kept, zip(*chunks, strict=True), strict=True):
            joined = np.concatenate(parts, axis=-1)
            for chunk, first in enumerate(range(0, few.count, few.chunk_size)):
                few._cache[stage.identity, chunk] = joined[..., first : first + few.chunk_size]
        return few

    def _size_of(self, chunk: int) -> int:
        return min(self.chunk_size, self.count - chunk * self.chunk_size)

    def _generator(self, key: str, chunk: int) -> "np.random.Generator":
        name = key.encode()
        spawn = (self.seed[1], chunk, zlib.crc32(name), zlib.adler32(name))
        return np.random.Generator(
            np.random.SFC64(np.random.SeedSequence(self.seed[0], spawn_key=spawn))
        )

    def _run(self, plan: list[Stage], out: Array, chunk: int) -> None:
        part = out[chunk * self.chunk_size : (chunk + 1) * self.chunk_size]
        self.advance(len(part) / self.count)
        [part[:]] = self._results(plan, plan[-1:], chunk)

    def _results(self, plan: list[Stage], wanted: list[Stage], chunk: int) -> list[Array]:
        last_use = {stage.identity: stage.identity for stage in wanted}
        for stage in reversed(plan):
            if stage.identity in last_use and (stage.identity, chunk) not in self._cache:
                for need in stage.needs:
                    last_use.setdefault(need, stage.identity)
        values: dict[str, Array] = {}
        with np.errstate(all="ignore"):
            for identity, step, needs in plan:
                if identity not in last_use:
                    continue
                value = self._cache.get((identity, chunk))
                if value is None:
                    source = Chunk(self._size_of(chunk), partial(self._generator, step.key, chunk))
                    value = step.run(values, source)
                    if identity in self._kept and self._cached_bytes < _CACHE_BYTES:
                        self._cache[identity, chunk] = value
                        self._cached_bytes += value.nbytes
                    for need, name in zip(needs, step.needs, strict=True):
                        if last_use[need] == identity:
                            values.pop(name, None)
                values[step.key] = value
        return [values[stage.step.key] for stage in wanted]
