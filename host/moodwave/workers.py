"""Where the work is done: on this machine's cores, or on a Dask cluster. The results are the same."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, chdir
from pathlib import Path
from typing import Any, Self, TypeVar

from joblib import Parallel, delayed, effective_n_jobs
from threadpoolctl import threadpool_limits

from moodwave.progress import tracked
from moodwave_edge import __version__
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.extras import import_extra

Result = TypeVar("Result")
_MIN_WORK_FOR_PROCESSES_S = 5.0  # less work than this stays in one process, since starting more takes about 2 s
_CONNECT_TIMEOUT_S = 10
_ALL_CORES = -1  # as joblib writes it


class Workers:
    """A context in which work is shared out. `jobs` defaults to every core, and `cluster` is a scheduler's address.

    Inside it, linear algebra uses one thread, since the last bits of its results depend on how many it has.
    """

    def __init__(self, jobs: int | None = None, cluster: str | None = None, *, progress: bool = False) -> None:
        self.progress = progress
        self._jobs = effective_n_jobs(jobs or _ALL_CORES)
        self._cluster = cluster
        self._client: Any = None
        self._stack = ExitStack()

    def __enter__(self) -> Self:
        if self._cluster:
            self._client = self._stack.enter_context(_connect(self._cluster))
        self._stack.enter_context(threadpool_limits(1))
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def path_for_workers(self, path: Path) -> Path:
        """The path by which a worker finds a file. A cluster's workers have other working folders than this one."""
        return path.absolute() if self._client else path

    def in_threads(self, stage: str, work: Callable[..., Result], shared: Any, items: Sequence[Any]) -> list[Result]:
        """Return `work(shared, item)` for each item. It is for work that spends its time outside Python.

        `stage` names the work in the progress display. If it is empty, none is shown.
        """
        results: Iterable[Result]
        if self._client:
            (shared_on_cluster,) = self._client.scatter([shared], broadcast=True, hash=False)
            results = self._on_cluster(work, [shared_on_cluster], items)
        else:
            parallel = Parallel(self._jobs, prefer="threads", return_as="generator")
            results = parallel(delayed(work)(shared, item) for item in items)
        return list(tracked(results, len(items), stage, self.progress and bool(stage)))

    def in_processes(self, stage: str, work: Callable[[Any], Result], items: Sequence[Any]) -> Iterator[Result]:
        """Yield `work(item)` for each item, in order."""
        results = self._on_cluster(work, [], items) if self._client else self._on_this_machine(work, items)
        return tracked(results, len(items), stage, self.progress and bool(items))

    def _on_this_machine(self, work: Callable[[Any], Result], items: Sequence[Any]) -> Iterator[Result]:
        """Work in this process, and start others only once the remaining items look slow enough to repay it."""
        started_s = time.monotonic()
        working_folder = Path.cwd()
        for done, item in enumerate(items):
            # The first item counts for half, since it also pays for imports.
            per_item_s = (time.monotonic() - started_s) / max(2, done)
            remaining_s = per_item_s * (len(items) - done)
            if self._jobs > 1 and remaining_s > _MIN_WORK_FOR_PROCESSES_S:
                parallel = Parallel(self._jobs, return_as="generator")
                yield from parallel(delayed(_in_folder)(working_folder, work, later) for later in items[done:])
                return
            yield work(item)

    def _on_cluster(self, work: Callable[..., Result], shared: list[Any], items: Sequence[Any]) -> Iterator[Result]:
        from concurrent.futures import CancelledError

        from distributed import KilledWorker

        futures = deque(self._client.submit(_Task(work, item), *shared, pure=False) for item in items)
        try:
            while futures:
                yield futures.popleft().result()  # dropping a future lets the cluster free its result
        except (CancelledError, KilledWorker) as error:
            raise MoodwaveError(f"The cluster at {self._cluster} lost the work. Check it, and run again.") from error


def _in_folder(folder: Path, work: Callable[[Any], Result], item: Any) -> Result:
    """joblib reuses its processes, and each is still in the working folder where it began."""
    with chdir(folder):
        return work(item)


class _Task:
    """A call that hides its item from Dask, which would take a tuple or a list among the arguments apart."""

    def __init__(self, work: Callable[..., Any], item: Any) -> None:
        self.work = work
        self.item = item

    def __call__(self, *shared: Any) -> Any:
        with threadpool_limits(1):
            return self.work(*shared, self.item)


def _connect(address: str) -> Any:
    """Returns a Dask client."""
    distributed = import_extra("distributed", "cluster")
    try:
        client = distributed.Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise MoodwaveError(f"No Dask scheduler answers at {address}. Start one with `dask scheduler`.") from error
    if not _has_workers_of_this_version(client):
        client.close()
        raise MoodwaveError(
            f"The cluster at {address} needs workers, each with moodwave {__version__}. Start them with `dask worker`."
        )
    return client


def _has_workers_of_this_version(client: Any) -> bool:
    try:
        client.wait_for_workers(1, timeout=_CONNECT_TIMEOUT_S)
        # A lambda is sent by value, so it also runs on a worker that has another version, or none.
        versions = client.run(lambda: __import__("moodwave").__version__)
    except (TimeoutError, ImportError):
        return False
    return set(versions.values()) == {__version__}
