"""Splitting replications into seeded chunks, and running them anywhere."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from numbers import Integral
from typing import Any, TypeAlias, TypeVar

import numpy as np

from vecmx._storage import storable
from vecmx.base.arguments import Array, Seed, flag, integer

Workers: TypeAlias = int | Callable[..., Iterable[Any]]
Outcome = TypeVar("Outcome")

_IDLE_GENERATOR = np.random.default_rng(0)  # Nothing is drawn from it.
_QUIET_SECONDS = 2.0
_MOST_REPS = 10**6
_TASKS_PER_WAVE = 8  # for each worker


@storable
@dataclass(frozen=True)
class Draws:
    """How many replications to run, from which seed, where and how visibly."""

    reps: int
    rng: np.random.Generator
    workers: Workers = 1
    progress: bool | None = None

    @classmethod
    def read(
        cls, reps: int, rng: Seed, workers: Workers = 1, progress: bool | None = None
    ) -> "Draws":
        workers = _read_workers(workers)
        progress = None if progress is None else flag(progress, "progress")
        if integer(reps, "reps", 2) > _MOST_REPS:
            raise ValueError(f"reps={reps:,} is too many: the limit is {_MOST_REPS:,}.")
        return cls(int(reps), generator(rng), workers, progress)

    @classmethod
    def if_needed(
        cls, is_needed: bool, reps: int, rng: Seed, workers: Workers, progress: bool | None
    ) -> "Draws | None":
        """The arguments are checked either way, but a generator is slow to make for nothing."""
        if is_needed:
            return cls.read(reps, rng, workers, progress)
        is_valid = rng is None or (isinstance(rng, int) and rng >= 0)
        cls.read(reps, _IDLE_GENERATOR if is_valid else rng, workers, progress)
        return None

    def copy(self) -> "Draws":
        """The same draws again. Using them leaves these as they are."""
        return replace(self, rng=deepcopy(self.rng))

    def set_aside(self) -> "Draws":
        """The draws of the next bootstrap, to be run later. These go on as if it had run."""
        later = self.copy()
        _entropy(self.rng)
        return later

    def in_this_process(self) -> "Draws":
        """The draws for a result to keep, since the user's pool may close before they are used."""
        return replace(self, workers=1, progress=None)


def _read_workers(workers: Workers) -> Workers:
    if callable(workers):
        return workers
    if isinstance(workers, bool) or not isinstance(workers, Integral):
        raise TypeError(f"workers must be a count or a map-like callable; got {workers!r}.")
    return -1 if workers == -1 else integer(workers, "workers", 1)


def generator(rng: Seed) -> np.random.Generator:
    if isinstance(rng, np.random.RandomState):  # NumPy takes it only from version 2.2 on.
        rng = rng.randint(2**31, size=4).tolist()
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        message = f"rng must be None, a non-negative integer or a NumPy Generator; got {rng!r}."
        raise type(error)(message) from None


def run_chunks(
    job: Callable[[int, np.random.Generator], Outcome], chunk: int, draws: Draws
) -> Iterator[Outcome]:
    """Yield `job(size, rng)` for each chunk, in order.

    Sizes and seeds are fixed here, before any worker is involved, so the outcome is the same
    wherever the chunks run.
    """
    sizes = [min(chunk, draws.reps - start) for start in range(0, draws.reps, chunk)]
    seeds = np.random.SeedSequence(_entropy(draws.rng)).spawn(len(sizes))
    tasks = list(zip(sizes, seeds, strict=True))
    yield from run_tasks(partial(_run_chunk, job), tasks, sizes, draws, "bootstrap", "rep")


def _entropy(rng: np.random.Generator) -> Array:
    return rng.integers(2**63, size=2)


def run_tasks(
    job: Callable[[Any], Outcome],
    tasks: list[Any],
    sizes: list[int],
    draws: Draws,
    title: str,
    unit: str,
) -> Iterator[Outcome]:
    """Yield `job(task)` for each task, in order. The progress bar counts their `sizes`."""
    started = time.monotonic()
    done = 0
    bar = None
    with ExitStack() as cleanup:
        outcomes = _mapped(job, tasks, draws.workers)
        for size, outcome in zip(sizes, outcomes, strict=True):
            if hasattr(outcome, "result"):  # Dask's map returns futures.
                outcome = outcome.result()
            done += size
            if bar is not None:
                bar.update(size)
            elif _shows_bar(draws.progress, time.monotonic() - started):
                # The text bar works in notebooks too, and needs no widgets there.
                from tqdm import tqdm

                bar = tqdm(desc=title, total=sum(sizes), initial=done, unit=unit)
                cleanup.enter_context(bar)
                cleanup.callback(_end_bar, bar)
            yield outcome


def _end_bar(bar: Any) -> None:
    """A bootstrap that stops early is complete all the same."""
    bar.total = bar.n


def _run_chunk(job: Callable[..., Outcome], task: tuple[int, np.random.SeedSequence]) -> Outcome:
    size, seed = task
    return job(size, np.random.default_rng(seed))


def _mapped(job: Callable[[Any], Outcome], tasks: list[Any], workers: Workers) -> Iterable[Any]:
    if callable(workers):
        return workers(job, tasks)
    if workers == 1 or len(tasks) == 1:
        return map(job, tasks)
    import joblib

    cores = joblib.cpu_count()
    processes = cores if workers == -1 else min(workers, cores)
    parallel = joblib.Parallel(processes, max_nbytes=None)
    # In waves, since joblib kills its processes if a bootstrap stops with tasks still running.
    size = _TASKS_PER_WAVE * processes
    waves = (tasks[start : start + size] for start in range(0, len(tasks), size))
    return chain.from_iterable(parallel(map(joblib.delayed(job), wave)) for wave in waves)


def _shows_bar(progress: bool | None, seconds: float) -> bool:
    if progress is not None:
        return progress
    return is_watched() and seconds > _QUIET_SECONDS


def is_watched() -> bool:
    """Whether someone would see a progress bar: in a notebook, or at a terminal."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
