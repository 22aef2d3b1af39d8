"""Where the work is done: on this machine's cores, or on a Dask cluster. The results are the same."""

import time
from collections.abc import Callable, Iterator, Sequence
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
_WORTH_PROCESSES_S = 5.0  # starting them takes about 2
_CONNECT_S = 10


class Workers:
    """Linear algebra is held to one thread meanwhile, since its last bits depend on how many it has."""

    def __init__(self, jobs: int | None = None, cluster: str | None = None, *, progress: bool = False) -> None:
        self.progress, self._jobs, self._cluster = progress, effective_n_jobs(jobs or -1), cluster
        self._client: Any = None
        self._open = ExitStack()

    def __enter__(self) -> Self:
        if self._cluster:
            self._client = self._open.enter_context(_connect(self._cluster))
        self._open.enter_context(threadpool_limits(1))
        return self

    def __exit__(self, *_: object) -> None:
        self._open.close()

    def place_of(self, path: Path) -> Path:
        """A cluster's workers have other working folders. They must see the study at the same path."""
        return path.absolute() if self._client else path

    def in_threads(self, stage: str, work: Callable[..., Result], shared: Any, items: Sequence[Any]) -> list[Result]:
        """`work(shared, item)` for each item. It should spend its time outside Python."""
        if self._client:
            results = self._on_cluster(work, [self._client.scatter([shared], broadcast=True, hash=False)[0]], items)
        else:
            results = Parallel(self._jobs, prefer="threads", return_as="generator")(
                delayed(work)(shared, i) for i in items
            )
        return list(tracked(results, len(items), stage, self.progress and bool(stage)))

    def in_processes(self, stage: str, work: Callable[[Any], Result], items: Sequence[Any]) -> Iterator[Result]:
        """`work(item)` for each item, in order."""
        results = self._on_cluster(work, [], items) if self._client else self._locally(work, items)
        return tracked(results, len(items), stage, self.progress and bool(items))

    def _locally(self, work: Callable[[Any], Result], items: Sequence[Any]) -> Iterator[Result]:
        started, here = time.monotonic(), Path.cwd()
        for done, item in enumerate(items):
            left_s = (time.monotonic() - started) / max(2, done) * (len(items) - done)
            if self._jobs > 1 and left_s > _WORTH_PROCESSES_S:
                yield from Parallel(self._jobs, return_as="generator")(
                    delayed(_in_folder)(here, work, i) for i in items[done:]
                )
                return
            yield work(item)

    def _on_cluster(self, work: Callable[..., Result], shared: list[Any], items: Sequence[Any]) -> Iterator[Result]:
        from concurrent.futures import CancelledError

        from distributed import KilledWorker

        futures = [self._client.submit(_Task(work, item), *shared, pure=False) for item in items][::-1]
        try:
            while futures:
                yield futures.pop().result()
        except (CancelledError, KilledWorker) as error:
            raise MoodwaveError(f"The cluster at {self._cluster} lost the work. Check it, and run again.") from error


def _in_folder(folder: Path, work: Callable[[Any], Result], item: Any) -> Result:
    """joblib keeps its processes from one call to the next, in the folder where they began."""
    with chdir(folder):
        return work(item)


class _Task:
    """Dask would take a tuple or a list among the arguments apart."""

    def __init__(self, work: Callable[..., Any], item: Any) -> None:
        self.work, self.item = work, item

    def __call__(self, *shared: Any) -> Any:
        with threadpool_limits(1):
            return self.work(*shared, self.item)


def _connect(address: str) -> Any:
    distributed = import_extra("distributed", "cluster")
    try:
        client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise MoodwaveError(f"No Dask scheduler answers at {address}. Start one with `dask scheduler`.") from error
    try:
        client.wait_for_workers(1, timeout=_CONNECT_S)
        if set(client.run(lambda: __import__("moodwave").__version__).values()) == {__version__}:
            return client
    except (TimeoutError, ImportError):
        pass
    client.close()
    raise MoodwaveError(
        f"The cluster at {address} needs workers, each with moodwave {__version__}. Start them with `dask worker`."
    )
