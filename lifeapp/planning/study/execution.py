"""Running a study: in this process, on local processes or on a cluster, with progress and a checkpoint."""

import itertools
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from dataclasses import dataclass
from pathlib import Path

from lifeapp import limits
from lifeapp.errors import InputError, shortened
from lifeapp.planning.study.checkpoint import Checkpoint
from lifeapp.planning.study.chunks import Chunk, chunks_of, replicate_work
from lifeapp.planning.study.replicates import Tally, run_chunk
from lifeapp.planning.study.study import Cell, Study, StudyResult, summarise
from lifeapp.planning.study.workers import Pool, WorkersLost, cluster_pool, local_pool, processors

MOST_WORKERS = 256
# With less than this left to do, starting processes would cost more than they save.
_WORTH_PROCESSES_SECONDS = 3.0
_POLL_SECONDS = 0.2


@dataclass(frozen=True)
class Execution:
    """How a study is run, which never changes its numbers.

    `workers` is a number of local processes; by default one for each processor, if the study is worth them.
    `scheduler` is the address of a Dask scheduler. `checkpoint` is a folder from which an interrupted study resumes.
    `keep` leaves a finished study there too, for a caller that has yet to save the results.
    """

    workers: int | None = None
    scheduler: str | None = None
    checkpoint: Path | None = None
    keep: bool = False

    def __post_init__(self) -> None:
        if self.workers is None:
            return
        if not isinstance(self.workers, int) or self.workers < 1:
            raise InputError(f"The number of workers must be a whole number from 1 up, not {shortened(self.workers)}.")
        limits.enforce(self.workers, MOST_WORKERS, "workers")
        if self.scheduler is not None:
            raise InputError("Give a number of local workers or a scheduler, not both: a cluster has its own workers.")


@dataclass(frozen=True)
class StudyProgress:
    """`share` of the work is done, of which `resumed` came from a checkpoint. `result` holds the cells so far."""

    share: float
    seconds_left: float | None
    result: StudyResult
    resumed: float = 0.0


class StudyRun:
    """A study under way. It hands out chunks, gathers them into cells, and reports after each."""

    def __init__(
        self, study: Study, report: Callable[[StudyProgress], None] | None, checkpoint: Checkpoint | None = None
    ) -> None:
        self.result = StudyResult(study)
        self._study, self._report, self._checkpoint = study, report, checkpoint
        self._work = [replicate_work(study, cell) for cell in range(study.total_cells)]
        self._total = sum(self._work) * study.settings.replicates
        self._share = self._resumed = 0.0
        self._cells: dict[int, Cell] = {}
        self._tallies: dict[int, dict[Chunk, Tally]] = defaultdict(dict)
        self._gathered = [0] * study.total_cells
        self._timed_from: tuple[float, float] | None = None
        self.seconds_left: float | None = None
        for chunk in chunks_of(study) if checkpoint else ():
            if checkpoint and (tally := checkpoint.load(chunk)) is not None:
                self._gather(chunk, tally)
        self._resumed = self._share
        self._tell()

    def _waiting(self) -> Iterator[Chunk]:
        for chunk in chunks_of(self._study):
            if chunk.cell not in self._cells and chunk not in self._tallies[chunk.cell]:
                yield chunk

    def _gather(self, chunk: Chunk, tally: Tally) -> None:
        cell, size = chunk.cell, chunk.stop - chunk.start
        self._share += size * self._work[cell] / self._total
        self._tallies[cell][chunk] = tally
        self._gathered[cell] += size
        if self._gathered[cell] == self._study.settings.replicates:
            tallies = self._tallies.pop(cell)
            self._cells[cell] = summarise(self._study, cell, [tallies[key] for key in sorted(tallies)])
            self.result = StudyResult(self._study, tuple(self._cells[index] for index in sorted(self._cells)))

    def _finish(self, chunk: Chunk, tally: Tally) -> None:
        if self._checkpoint:
            self._checkpoint.save(chunk, tally)
        self._gather(chunk, tally)
        if self._timed_from is None:
            self._timed_from = time.monotonic(), self._share
        else:
            began, share_then = self._timed_from
            self.seconds_left = (time.monotonic() - began) * max(0, 1 - self._share) / (self._share - share_then)
        self._tell()

    def _tell(self) -> None:
        if self._report:
            share, left = (1.0, 0.0) if self.result.complete else (self._share, self.seconds_left)
            self._report(StudyProgress(share, left, self.result, self._resumed))

    def work_here(self, unless_longer_than: float = float("inf")) -> None:
        """Run chunks in this process, and leave off once more than so many seconds of them seem to be left."""
        self._timed_from = time.monotonic(), self._share
        for chunk in self._waiting():
            self._finish(chunk, run_chunk(self._study, chunk))
            if (self.seconds_left or 0) > unless_longer_than:
                return

    def work_on(self, pool: Pool, stopped: Callable[[], bool] = lambda: False) -> None:
        # Time is taken from the first chunk back, since the wait for it includes the workers' start.
        self._timed_from = None
        running: dict[Future[Tally], Chunk] = {}
        waiting = self._waiting()
        try:
            while not stopped() and not self.result.complete:
                for chunk in itertools.islice(waiting, max(0, pool.room() - len(running))):
                    running[pool.executor.submit(run_chunk, self._study, chunk)] = chunk
                for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                    self._finish(running.pop(future), future.result())
        except (BrokenExecutor, CancelledError):
            raise WorkersLost(
                "The study lost its workers: one ran out of memory or was stopped. Run it again, with fewer workers "
                "or smaller samples if it happens twice."
            ) from None


def run_study(
    study: Study,
    execution: Execution = Execution(),
    progress: Callable[[StudyProgress], None] | None = None,
) -> StudyResult:
    """Run a study to its end. `progress` is called at the start and after every chunk."""
    checkpoint = None if execution.checkpoint is None else Checkpoint(execution.checkpoint, study)
    run = StudyRun(study, progress, checkpoint)
    if execution.scheduler is not None:
        with cluster_pool(execution.scheduler) as pool:
            run.work_on(pool)
    else:
        if execution.workers is None:
            run.work_here(unless_longer_than=_WORTH_PROCESSES_SECONDS)
        if not run.result.complete:
            _work_locally(run, execution.workers or processors())
    if checkpoint and not execution.keep:
        checkpoint.remove()
    return run.result


def _work_locally(run: StudyRun, workers: int) -> None:
    if workers == 1:
        run.work_here()
    else:
        with local_pool(workers) as pool:
            run.work_on(pool)
