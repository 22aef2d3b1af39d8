"""Work that is done once in a run, however many of pytest-xdist's workers need it."""

import fcntl
import os
import shutil


def run_folder(tmp_path_factory):
    """The temporary folder that this run's workers have in common. The next run has another."""
    own = tmp_path_factory.getbasetemp()
    return own.parent if "PYTEST_XDIST_WORKER" in os.environ else own


def made_once(tmp_path_factory, name, fill):
    """A folder that the first worker to ask fills, with `fill(folder)`. The others wait for it."""
    common = run_folder(tmp_path_factory)
    folder, finished = common / f"once-{name}", common / f"once-{name}.finished"
    with (common / f"once-{name}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not finished.exists():
            shutil.rmtree(folder, ignore_errors=True)  # what a failed attempt left
            folder.mkdir()
            fill(folder)
            finished.touch()
    return folder
