"""Threads, processes, progress bars and the optional packages behind them."""

import importlib
import os
import sys
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from itertools import chain, islice
from typing import Any, TypeVar

import numpy as np

from ._checks import is_number, warn_if_slow

T = TypeVar("T")
U = TypeVar("U")

# NumPy holds the interpreter lock between calls, so more threads gain little.
_MAX_THREADS = 4
#: A loop's pace is judged from so many seconds of it.
_PACE_SECONDS = 2


def import_extra(module: str, extra: str, purpose: str, package: str = "") -> Any:
    """Import an optional package, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = package or module.partition(".")[0]
        raise ImportError(
            f"{purpose} needs {package}: run `pip install {package}`, or install "
            f"the extra statsmodels_order[{extra}]."
        ) from error


@contextmanager
def progress_bar(
    show: bool, total: float | None, unit: str
) -> Iterator[Callable[[float], object]]:
    """Yield a function that advances a bar, or that does nothing."""
    if not show:
        yield lambda amount: None
        return
    tqdm = import_extra("tqdm.auto", "progress", "progress=True").tqdm
    with tqdm(total=total, unit=f" {unit}", unit_scale=True) as bar:
        yield bar.update
        bar.total = bar.n  # The total may have been an estimate.


class Notice:
    """Warns once of long work: by a count beforehand, or as soon as its pace shows."""

    def __init__(self, work: str, quicker: str, counted: float = 0.0) -> None:
        self._words, self._start = (work, quicker), time.perf_counter()
        self._is_given = warn_if_slow(counted, work, quicker)

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    def expect(self, seconds: float) -> None:
        """Say that so many more are likely to be needed."""
        if not self._is_given:
            self._is_given = warn_if_slow(self.elapsed + seconds, *self._words)


@contextmanager
def long_loop(
    show: bool,
    total: int,
    unit: str,
    quicker: str,
    counted: float = 0.0,
    is_steady: bool = True,
) -> Iterator[Callable[[int], None]]:
    """Yield a function that advances a bar over tests, and gives their `Notice`.

    The pace is ignored unless it `is_steady`, as it is not while workers start.
    """
    notice = Notice(f"Testing {total:,} {unit}", quicker, counted)
    #: The seconds and the tests so far, after each step.
    marks = [(0.0, 0)]
    with progress_bar(show, total, unit) as advance_bar:

        def advance(count: int) -> None:
            advance_bar(count)
            now, done = notice.elapsed, marks[-1][1] + count
            marks.append((now, done))
            # The first step pays for imports and tables, so alone it must be long.
            start, before = marks[len(marks) > 2]
            is_judged = now - start > (_PACE_SECONDS if before else 5)
            if is_steady and is_judged and done < total:
                notice.expect((now - start) / (done - before) * (total - done))

        yield advance


def keep_freed_memory() -> None:
    """Free one large block, untouched, after which glibc reuses smaller ones.

    Otherwise it hands each working array back to the system, and the page faults
    take as long as the arithmetic.
    """
    np.empty(4_000_000)


def _thread_count() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    # joblib and batch schedulers set this to each worker's share of the cores.
    allowed = os.environ.get("OMP_NUM_THREADS", "")
    return min(cores, _MAX_THREADS, int(allowed) if allowed.isdigit() else cores)


def in_threads(function: Callable[[T], U], items: Iterable[T]) -> Iterator[U]:
    """Map in order, holding few items at a time, so that Ctrl-C is prompt."""
    items = iter(items)
    head = list(islice(items, 2))
    if len(head) < 2 or (threads := _thread_count()) < 2:
        yield from map(function, chain(head, items))
        return
    pool = ThreadPoolExecutor(threads)
    pending: deque[Future[U]] = deque()
    try:
        for item in chain(head, items):
            pending.append(pool.submit(function, item))
            if len(pending) > threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def in_jobs(
    function: Callable[[T], U], items: Iterable[T], n_jobs: int | None
) -> Iterable[U]:
    """Map in order, on joblib's current backend; ``n_jobs`` is as in joblib."""
    is_whole = is_number(n_jobs) and n_jobs is not None and n_jobs % 1 == 0
    if n_jobs is not None and not (is_whole and n_jobs):
        raise ValueError(
            "n_jobs must be None or a whole number other than 0, with -1 for every "
            f"core and -2 for all but one; got {n_jobs!r}."
        )
    # Only a program that has imported joblib can have configured it.
    if n_jobs == 1 or (n_jobs is None and not sys.modules.get("joblib")):
        return map(function, items)
    joblib = import_extra("joblib", "parallel", "n_jobs other than 1")
    backend, _ = joblib.parallel.get_active_backend()
    lazy = getattr(backend, "supports_return_generator", False)
    parallel = joblib.Parallel(
        n_jobs and int(n_jobs), return_as="generator" if lazy else "list"
    )
    return parallel(joblib.delayed(function)(item) for item in items)
