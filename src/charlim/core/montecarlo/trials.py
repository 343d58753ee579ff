"""The trials of one Monte Carlo run, computed in chunks on several threads.

Each random step has a stream of its own in each chunk, derived from the seed. Every state is thus
simulated with the same random numbers, and no result depends on the threads or on the cache.
"""

import copy
import math
import zlib
from collections.abc import Callable, Hashable, Iterable
from concurrent.futures import Executor, Future
from functools import partial
from typing import TypeVar

import numpy as np

from charlim.core.model.graph import State
from charlim.core.model.steps import Chunk
from charlim.core.montecarlo.stages import Stage, last_readers, stages_of, worth_caching
from charlim.core.montecarlo.threads import CallingThread, Workload
from charlim.numerics.arrays import Array, Indices

_MOST_CACHED_BYTES = 400_000_000
_MOST_BYTES_OF_A_SUBSET = 120_000_000
_LARGE_ALLOCATION_BYTES = 30_000_000
# With more trials than this, two samples must not be in memory at once.
_MOST_TRIALS_OF_TWO_SAMPLES = 5_000_000
T = TypeVar("T")


class Trials:
    """Simulates any state of a model with one run's random numbers.

    `seed` is the project's seed and the run's number. `advance` is told the share of the trials
    that each chunk takes, and may raise Cancelled.
    """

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
        self._stage_numbers: dict[Hashable, int] = {}
        self._stages_to_cache: set[int] = set()
        self._cache: dict[tuple[int, int], Array] = {}  # by the numbers of stage and chunk
        self._cached_bytes = 0
        # Allocating and freeing this much once makes glibc reuse the chunks' memory, which it
        # would otherwise return to the system after each chunk. The array is never touched.
        np.empty(_LARGE_ALLOCATION_BYTES, dtype=np.uint8)

    def prepare_search(self, key: str, states: Iterable[State]) -> None:
        """Decides what to cache while a symbol is simulated in many states like these."""
        self._stages_to_cache = worth_caching(
            [stages_of(state, key, self._stage_numbers) for state in states]
        )
        self._cache = {
            (number, chunk): result
            for (number, chunk), result in self._cache.items()
            if number in self._stages_to_cache
        }
        self._cached_bytes = sum(result.nbytes for result in self._cache.values())

    def sample(self, state: State, key: str, count: int) -> Array:
        """Gives a symbol's values in the first `count` trials, rounded up to whole chunks."""
        stages = stages_of(state, key, self._stage_numbers)
        chunks = range(math.ceil(count / self.chunk_size))
        values = np.empty(min(len(chunks) * self.chunk_size, self.count))

        def fill(chunk: int) -> None:
            part = values[chunk * self.chunk_size : (chunk + 1) * self.chunk_size]
            self.advance(len(part) / self.count)
            part[:] = self._results(stages, stages[-1:], chunk)[0]

        list(self.pool.map(fill, chunks))  # waits for all chunks, and raises their errors
        return values

    def in_background(self, work: Callable[[], T]) -> Future[T]:
        """Works on a sample in another thread, or at once if the sample is too large to keep."""
        pool = self.pool if self.count <= _MOST_TRIALS_OF_TWO_SAMPLES else CallingThread()
        return pool.submit(np.errstate(all="ignore")(work))

    def subset(self, state: State, key: str, chosen: Indices) -> "Trials | None":
        """Gives the trials with these rising indices, which keep the draws that they have here.

        Those draws are copied into the subset's cache. Without any to copy, or without the memory
        for them, there is no subset.
        """
        stages = stages_of(state, key, self._stage_numbers)
        cached = [stage for stage in stages if stage.number in self._stages_to_cache]
        if not cached or len(chosen) * self.workload.kept_bytes_a_trial > _MOST_BYTES_OF_A_SUBSET:
            return None
        chunk_starts = np.arange(self.chunk_size, self.count, self.chunk_size)
        chosen_in_chunk = np.split(chosen % self.chunk_size, chosen.searchsorted(chunk_starts))

        def chosen_results(chunk: int) -> list[Array]:
            self.advance(0.0)  # no progress, but a chance to cancel
            results = map(np.atleast_1d, self._results(stages, cached, chunk))
            # A result that all trials share has one element, which clipping repeats.
            return [result.take(chosen_in_chunk[chunk], axis=-1, mode="clip") for result in results]

        subset = copy.copy(self)
        subset.count = len(chosen)
        subset.advance = lambda share: self.advance(0.0)
        subset._cache = {}
        chunks = [chunk for chunk, indices in enumerate(chosen_in_chunk) if len(indices)]
        parts_by_stage = zip(*self.pool.map(chosen_results, chunks), strict=True)
        for stage, parts in zip(cached, parts_by_stage, strict=True):
            joined = np.concatenate(parts, axis=-1)
            for chunk, first in enumerate(range(0, subset.count, self.chunk_size)):
                subset._cache[stage.number, chunk] = joined[..., first : first + self.chunk_size]
        return subset

    def _generator(self, key: str, chunk: int) -> "np.random.Generator":
        """Gives the random stream of one step in one chunk."""
        seed, run = self.seed
        # Python's own hash of a text differs from process to process; checksums do not.
        name = key.encode()
        stream = (run, chunk, zlib.crc32(name), zlib.adler32(name))
        return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=stream)))

    def _results(self, stages: list[Stage], wanted: list[Stage], chunk: int) -> list[Array]:
        """Computes the wanted stages for one chunk, and frees each other result once it is read."""
        last_reader = last_readers(stages, wanted, lambda number: (number, chunk) in self._cache)
        size = min(self.chunk_size, self.count - chunk * self.chunk_size)
        results: dict[str, Array] = {}
        with np.errstate(all="ignore"):
            for number, step, needs in stages:
                if number not in last_reader:
                    continue  # only cached stages read it
                result = self._cache.get((number, chunk))
                if result is None:
                    draws = Chunk(size, partial(self._generator, step.key, chunk))
                    result = step.run(results, draws)
                    if number in self._stages_to_cache and self._cached_bytes < _MOST_CACHED_BYTES:
                        self._cache[number, chunk] = result
                        self._cached_bytes += result.nbytes
                    for need, key in zip(needs, step.needs, strict=True):
                        if last_reader[need] == number:
                            results.pop(key, None)
                results[step.key] = result
        return [results[stage.step.key] for stage in wanted]
