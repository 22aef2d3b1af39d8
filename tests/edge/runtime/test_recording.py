import os
import resource
import signal
import subprocess
import sys
import time
import warnings
from contextlib import closing

import edfio
import numpy as np
import pyedflib
import pytest

from moodwave import read_recording
from moodwave_edge.runtime.recorder import Recorder
from moodwave_edge.signals.recording import Marker
from moodwave_edge.signals.source import Chunk, Source
from moodwave_edge.sources import open_source
from moodwave_edge.sources.options import SourceOptions
from tests.support.commands import edge, host
from tests.support.devices import samples_of
from tests.support.kernels import eventful
from tests.support.studies import eeg, write_csv

VALUES = eeg(seconds=5.3, rate_hz=250, channels=2) + np.array([90_000, -40_000])
VALUES[240:510], VALUES[700, 1] = np.nan, np.nan
OFF = np.zeros(VALUES.shape, bool)
OFF[900:1100, 0] = True
MARKERS = (Marker(0.5, "go"), *(Marker((200 + n) / 100, f"naïve {n}") for n in range(300)))
COMMAND = [sys.executable, "-m", "moodwave_edge"]


def recorded(path, values=VALUES, chunk=77):
    with closing(Recorder(path, Source("it", ("F3", "left ear"), 250, list))) as recorder:
        whole = Chunk(values, OFF, markers=MARKERS)
        return samples_of([recorder.push(whole.part(at, at + chunk)) for at in range(0, len(values), chunk)])


def test_samples_gaps_contact_and_markers_come_back_on_the_host_and_on_the_device(tmp_path):
    stored = recorded(path := tmp_path / "a.bdf")
    np.testing.assert_allclose(stored, VALUES, atol=0.0112)
    recording, chunks = read_recording(path), list(open_source(f"file:{path}", SourceOptions()).chunks())
    assert (recording.channels, recording.rate_hz, recording.markers) == (("F3", "left ear"), 250, MARKERS)
    np.testing.assert_allclose(recording.samples_uv, stored, atol=1e-9)
    np.testing.assert_array_equal(recording.no_contact, OFF)
    np.testing.assert_array_equal(samples_of(chunks), recording.samples_uv)
    assert tuple(marker for chunk in chunks for marker in chunk.markers) == MARKERS
    with pyedflib.EdfReader(str(path)) as file:
        np.testing.assert_allclose(file.readSignal(0)[:240], VALUES[:240, 0], atol=0.0112)


def test_more_gaps_than_a_record_has_room_for_still_hide_no_gap(tmp_path):
    values = VALUES.copy()
    values[np.random.default_rng(0).random(values.shape) < 0.2] = np.nan
    recorded(tmp_path / "a.bdf", values)
    assert np.isnan(read_recording(tmp_path / "a.bdf").samples_uv[np.isnan(values)]).all()


def test_a_file_cut_at_any_byte_keeps_its_whole_seconds(tmp_path):
    stored, content = recorded(tmp_path / "a.bdf"), (tmp_path / "a.bdf").read_bytes()
    record_bytes = 3 * (2 * 250 + int(content[920:928]))
    for cut in np.random.default_rng(0).integers(1024 + record_bytes, 1024 + 6 * record_bytes, 40):
        (path := tmp_path / "cut.bdf").write_bytes(content[:cut])
        kept = (cut - 1024) // record_bytes * 250
        with warnings.catch_warnings(action="ignore"):
            np.testing.assert_allclose(read_recording(path).samples_uv, stored[:kept], atol=1e-9)
            assert len(edfio.read_bdf(path).signals[0].data) == kept


@pytest.mark.parametrize(("how", "status"), [(signal.SIGKILL, -9), (signal.SIGTERM, 0), (signal.SIGINT, 0)])
def test_however_a_run_ends_its_recording_gives_its_readings(model_path, tmp_path, how, status):
    source, path = write_csv(tmp_path / "a.csv", eeg(seconds=60), 512), tmp_path / "a.bdf"
    words = ["run", model_path, "--source", f"file:{source}", "--realtime", "--record", path]
    options = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.default_int_handler), "text": True}
    with subprocess.Popen([*COMMAND, *words], stdout=subprocess.PIPE, stderr=subprocess.PIPE, **options) as process:
        live = [process.stdout.readline() for _ in range(3)]
        process.send_signal(how)
        assert (process.communicate()[1], process.returncode) == ("", status)
    assert host("predict", model_path, path).out.splitlines(keepends=True)[:2] == live[:2]
    with warnings.catch_warnings(action="ignore"):
        assert edfio.read_bdf(path).duration >= 2


def test_predict_on_the_recording_prints_the_live_lines(model_path, tmp_path):
    source = write_csv(tmp_path / "a.csv", eventful(eeg(seconds=22.5, rate_hz=250, effect_uv=4), 250), 250)
    live = edge("run", model_path, "--source", f"file:{source}", "--record", tmp_path / "a.bdf").lines
    assert live == host("predict", model_path, tmp_path / "a.bdf").lines
    assert live == edge("run", model_path, "--source", f"file:{tmp_path}/a.bdf").lines


def test_an_existing_file_is_never_overwritten_and_a_failure_leaves_none(model_path, tmp_path):
    (path := tmp_path / "a.bdf").write_text("precious")
    assert edge("record", path, "--source", "mindwave:/absent").is_refusal("never overwritten")
    assert edge("run", model_path, "--source", "mindwave:/absent", "--record", path).is_refusal("never overwritten")
    assert edge("record", tmp_path / "b.bdf", "--source", f"mindwave:{tmp_path}/absent").is_refusal("does not exist")
    assert [one.read_text() for one in tmp_path.glob("*.bdf")] == ["precious"]


def test_a_full_disk_stops_the_recording_and_the_readings_go_on(model_path, tmp_path):
    source = write_csv(tmp_path / "a.csv", eeg(seconds=30), 512)
    words = ["run", model_path, "--source", f"file:{source}", "--record", tmp_path / "a.bdf"]
    limit = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (12_000, 12_000))}
    done = subprocess.run([*COMMAND, *words], capture_output=True, text=True, check=True, **limit)
    assert (len(done.stdout.splitlines()), done.stderr.count("has stopped")) == (30, 1)
    assert read_recording(tmp_path / "a.bdf").duration_s == 3


def test_it_is_synced_as_it_goes(tmp_path, monkeypatch):
    sizes, clock = [], iter(range(10**6))
    monkeypatch.setattr(os, "fsync", lambda descriptor: sizes.append((tmp_path / "a.bdf").stat().st_size))
    monkeypatch.setattr(time, "monotonic", lambda: next(clock))
    recorded(tmp_path / "a.bdf")
    assert len(set(sizes)) >= 3


def test_a_folder_gets_a_new_file_each_time(tmp_path):
    source = f"file:{write_csv(tmp_path / 'a.csv', eeg(seconds=2), 512)}"
    for _ in range(2):
        edge("record", tmp_path, "--source", source)
    assert [read_recording(path).duration_s for path in tmp_path.glob("*.bdf")] == [2, 2]
