"""How many threads a simulation takes, and how many trials each of them works on at a time."""

from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any, NamedTuple, TypeVar

from charlim.thread_count import usual_threads

# Larger arrays leave a core's cache; with smaller ones, threads mostly wait for each other.
_ELEMENTS_AN_ARRAY = 2**17
_LARGEST_CHUNK = 2**15
# A block's trial needs about so many arrays of the block's width at once, and keeps so many.
_ARRAYS_A_BLOCK, _KEPT_ARRAYS_A_BLOCK = 32, 6
_BYTES_A_CHUNK = 64_000_000
_BYTES_OF_ALL_THREADS = 260_000_000
T = TypeVar("T")


class NoMoreThreads(Exception):
    pass


class _Threads(ThreadPoolExecutor):
    def submit(self, work: Callable[..., T], /, *arguments: Any, **keywords: Any) -> Future[T]:
        try:
            return super().submit(work, *arguments, **keywords)
        except RuntimeError:
            self.shutdown(cancel_futures=True)
            raise NoMoreThreads from None


class CallingThread(Executor):
    def submit(self, work: Callable[..., T], /, *arguments: Any, **keywords: Any) -> Future[T]:
        done: Future[T] = Future()
        done.set_result(work(*arguments, **keywords))
        return done


class Workload(NamedTuple):
    """The size of one trial. Chunks depend on nothing else, since they set the random numbers."""

    width: int  # of the widest block
    inputs: int

    @property
    def _bytes_a_trial(self) -> int:
        return 8 * (_ARRAYS_A_BLOCK * self.width + self.inputs)

    @property
    def kept_bytes_a_trial(self) -> int:
        """Of the draws that a search reuses."""
        return 8 * (_KEPT_ARRAYS_A_BLOCK * self.width + self.inputs)

    @property
    def chunk_size(self) -> int:
        quickest = min(max(128, _ELEMENTS_AN_ARRAY // max(self.width, 1)), _LARGEST_CHUNK)
        return min(quickest, max(_BYTES_A_CHUNK // self._bytes_a_trial, 1))

    def pool(self, threads: int | None) -> Executor:
        """Large trials get fewer threads, so that the memory does not grow with the cores."""
        affordable = _BYTES_OF_ALL_THREADS // (self.chunk_size * self._bytes_a_trial)
        count = min(threads or usual_threads(), affordable)
        return _Threads(count) if count > 1 else CallingThread()
