"""The threads of this process. Results come in the order of the work, whichever thread did it.

numpy and our kernels run free of Python's lock. BLAS keeps to one thread, as its sums would else
depend on their number.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

from nnhmm.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")

_READ_AHEAD = 4  # items for each thread, so that a long one does not leave the others idle

_count = 1
_pool: ThreadPoolExecutor | None = None


def use(count: int) -> None:
    """From now on `each` and `stream` work in so many threads. For commands, not for libraries."""
    from threadpoolctl import threadpool_limits

    global _count, _pool
    if count < 1:
        raise InputError(f"--num-threads is {count}, expected at least 1")
    threadpool_limits(1)
    _count, _pool = count, ThreadPoolExecutor(count) if count > 1 else None


def each(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """The caller's thread takes part, so a call costs little and may stand within another."""
    numbered = list(enumerate(items))
    queue, results = iter(numbered), list[Any](numbered)

    def work() -> None:
        try:
            for number, item in queue:
                results[number] = function(item)
        finally:
            deque(queue, maxlen=0)  # after a failure, nobody takes another item

    helpers = [_pool.submit(work) for _ in range(min(_count, len(numbered)) - 1) if _pool]
    work()
    for helper in helpers:
        if not helper.cancel():
            helper.result()
    return results


def stream(function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """As `map`, for more items than fit into memory."""
    if _pool is None:  # each result is out before the next item is waited for
        yield from map(function, items)
        return
    pending: deque[Future[Result]] = deque()
    try:
        for item in items:
            pending.append(_pool.submit(function, item))
            while pending and (pending[0].done() or len(pending) >= _READ_AHEAD * _count):
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()
