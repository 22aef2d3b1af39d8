"""The cache, the cores and a Dask cluster change how long training takes, and nothing else."""

import shutil
import subprocess
import sys

import pytest

from moodwave import workers
from moodwave.features import extraction
from tests.support.commands import host
from tests.support.studies import eeg, write_csv, write_study


@pytest.fixture
def folder(tmp_path):
    return write_study(tmp_path / "study", repeats=3, channels=("F3", "F4"), effect_uv=3)


def trained(folder, *words):
    outcome = host("train", folder, "-o", folder.parent / "m.mwm", *words)
    assert outcome.status == 0, outcome.err
    return (folder.parent / "m.mwm").read_bytes()


def test_only_new_content_is_extracted_even_after_an_interruption(folder, tmp_path, monkeypatch):
    expected, real, read, interrupt = trained(folder), extraction.extract_file, [], ["4.csv"]

    def extract(task):
        if task.path.name in interrupt:
            raise KeyboardInterrupt
        read.append(task.path.name)
        return real(task)

    monkeypatch.setenv("MOODWAVE_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(extraction, "extract_file", extract)
    assert host("train", folder, "--jobs", 1).status == 130
    interrupt.clear()
    assert trained(folder, "--jobs", 1) == expected
    trained(shutil.copytree(folder, tmp_path / "moved"), "--classifier", "knn", "--jobs", 1)
    assert read == [f"{number}.csv" for number in range(6)]

    for entry in (tmp_path / "cache").iterdir():
        entry.write_bytes(entry.read_bytes()[:-40])
    assert trained(folder, "--jobs", 1) == expected
    write_csv(folder / "2.csv", eeg(rate_hz=128, channels=2), 128, ("F3", "F4"))
    assert trained(folder, "--jobs", 1) != expected
    assert read[12:] == ["2.csv"]


def test_several_processes_give_the_same_bytes(folder, monkeypatch):
    expected = trained(folder, "--jobs", 1)
    monkeypatch.setattr(workers, "_MIN_WORK_FOR_PROCESSES_S", -1)
    assert trained(folder, "--jobs", 2) == expected


CLUSTER = """
import sys
from distributed import LocalCluster
if __name__ == "__main__":
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        print(cluster.scheduler_address, flush=True)
        sys.stdin.read()
        print(cluster.scheduler.n_tasks)
"""


def test_a_scheduler_and_two_workers_give_the_same_bytes(folder, tmp_path):
    (script := tmp_path / "cluster.py").write_text(CLUSTER)
    with subprocess.Popen(
        [sys.executable, script], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as cluster:
        address = cluster.stdout.readline().strip()
        for recipe in ("auto", "fawt"):
            assert trained(folder, "--recipe", recipe, "--cluster", address) == trained(folder, "--recipe", recipe)
        (folder / "3.csv").write_text("not samples")
        assert host("train", folder, "--cluster", address).is_refusal("3.csv is not a recording")
        assert int(cluster.communicate()[0]) > 30
