import subprocess
import sys

import numpy as np
import pytest
from scipy.signal import resample_poly

from moodwave import read_recording, save_model, train
from moodwave.simulation.emulators import cyton as emulated
from moodwave_edge.engine.stream import FeatureStream
from moodwave_edge.signals.headsets import CYTON_SITES
from moodwave_edge.sources.cyton.protocol import Parser
from tests.support import files
from tests.support.commands import edge, emulator, host
from tests.support.devices import device
from tests.support.studies import eeg, write_csv, write_study

UV_PER_COUNT = 4.5e6 / 24 / (2**23 - 1)
VECTOR = bytes.fromhex("A0 07 000000 000001 FFFFFF 7FFFFF 800000 00117A FFEE86 A0C0A0 000000000000 C0")


def signal(width, seconds=4, label="calm"):
    values = eeg(label, seconds, 250 * 8 // width, width) + np.linspace(-70_000, 70_000, width)
    return np.rint(values / UV_PER_COUNT) * UV_PER_COUNT


def parsed(width, *chunks):
    parser = Parser(has_daisy=width == 16)
    return np.vstack([parser.feed(chunk) for chunk in (*filter(None, chunks), b"")]) * UV_PER_COUNT


def test_the_documented_packet():
    expected = [0, 0.02235, -0.02235, 187500, -187500.02235, 100.0017, -100.0017, -139522.80754]
    np.testing.assert_allclose(parsed(8, VECTOR, b"\xa0\x08", VECTOR[2:-1], b"\xc6"), [expected] * 2, atol=1e-4)


@pytest.mark.parametrize("seed", range(40))
def test_any_chunking_gives_the_same_samples_and_garbage_costs_at_most_two_packets_more(seed):
    generator, width = np.random.default_rng(seed), (8, 16)[seed % 2]
    values = signal(width, 2)
    stream, at, cut = (
        emulated.packets(values, np.full(width, 24), 0),
        generator.integers(99, 9000),
        generator.integers(300),
    )
    garbage = bytes(generator.choice([0xA0, 0xC0, *generator.integers(0, 256, 3)], generator.integers(200)).tolist())
    stream = stream[:at] + garbage + stream[at + cut :]
    whole, cuts = parsed(width, stream), [0, *sorted(generator.integers(0, len(stream), 500)), len(stream)]
    np.testing.assert_array_equal(parsed(width, *map(stream.__getitem__, map(slice, cuts, cuts[1:]))), whole)

    is_lost = np.isnan(whole)
    # With no checksum, the packet in which the garbage starts may pass.
    assert set(np.nonzero(~is_lost & ~np.isclose(whole, values))[0]) <= {at // 33 // (width // 8)}
    assert is_lost.sum() / 8 <= (at + cut) // 33 - at // 33 + 1 + 2


def test_a_daisy_never_reuses_a_lost_half():
    stream = emulated.packets(values := signal(16, 1), np.full(16, 24), 0)
    values[5, 8:] = np.nan
    np.testing.assert_allclose(parsed(16, stream[:330] + stream[363:]), values)


BRAINFLOW = """
import importlib.resources, sys, time, numpy, brainflow
brainflow.board_shim.files = lambda _: importlib.resources.files("brainflow")  # its own call needs Python 3.12
from brainflow.board_shim import BoardShim, BrainFlowInputParams
port, board, count, out = sys.argv[1], int(sys.argv[2]), int(sys.argv[3]), sys.argv[4]
(options := BrainFlowInputParams()).serial_port = port
shim = BoardShim(board, options)
shim.prepare_session()
shim.start_stream()
while shim.get_board_data_count() < count:
    time.sleep(0.05)
numpy.save(out, shim.get_board_data()[BoardShim.get_eeg_channels(board), :count].T)
shim.release_session()
"""


@pytest.mark.parametrize(("width", "board"), [(8, 0), (16, 2)])
def test_brainflow_reads_the_same_microvolts_from_the_emulator(tmp_path, width, board):
    path = write_csv(tmp_path / "a.csv", values := signal(width), 250 * 8 // width, CYTON_SITES[:width])
    with emulator(path, "--loop", "--speed", 4, headset="cyton") as source:
        words = [source.partition(":")[2], board, len(values), tmp_path / "theirs.npy"]
        subprocess.run([sys.executable, "-c", BRAINFLOW, *map(str, words)], check=True, timeout=60)
    with emulator(path, headset="cyton") as source:
        assert edge("record", tmp_path / "ours.bdf", "--source", source, "--seconds", 4).status == 0
    ours = read_recording(tmp_path / "ours.bdf")
    assert ours.channels == CYTON_SITES[:width]
    np.testing.assert_allclose(ours.samples_uv, np.load(tmp_path / "theirs.npy"), atol=1e-6)
    np.testing.assert_allclose(ours.samples_uv, values, atol=1e-6)


def test_lost_packets_are_gaps_in_the_readings_and_in_the_recording(model_path, tmp_path):
    values = signal(8, 9)
    values[1100:1107] = np.nan
    path = write_csv(tmp_path / "a.csv", values, 250, CYTON_SITES[:8])
    with emulator(path, headset="cyton") as source:
        live = edge("run", model_path, "--source", source, "--seconds", 9, "--record", tmp_path / "a.bdf").lines
    assert [line["quality"] for line in live] == ["good"] * 4 + ["gap"] + ["good"] * 4
    assert live == host("predict", model_path, tmp_path / "a.bdf").lines == host("predict", model_path, path).lines


def test_another_gain_is_set_and_scaled_for(tmp_path):
    values = signal(8, 2) * 3
    with device(emulated.Board(values, speed=0).play, "cyton") as source:
        edge("record", tmp_path / "a.bdf", "--source", source, "--seconds", 2, "--gain", 8, "--channels", "Cz=8")
    np.testing.assert_allclose(read_recording(tmp_path / "a.bdf").samples_uv, values[:, 7:], atol=1e-6)


def test_a_board_that_is_off_is_not_taken_for_one_that_is_on(model_path):
    def dongle(port):
        port.wait_for_client()
        while b"v" not in port.read(1):
            pass
        port.write(b"Failure: Communications timeout - Device failed to poll Host$$$")

    with device(dongle, "cyton") as source:
        assert edge("run", model_path, "--source", source).is_refusal("No Cyton answers", "switch")


@pytest.mark.parametrize("recipe", ["auto", "fawt"])
def test_a_model_of_500_hz_has_nearly_the_same_features_at_250(tmp_path, recipe):
    folder = write_study(tmp_path / "s", rate_hz=500, repeats=3, channels=("F3", "F4"))
    for path in folder.glob("?.csv"):
        columns = zip(("F3", "F4"), read_recording(path).samples_uv.T / 1000, strict=True)
        path.write_bytes(files.acq([(name, "mV", values, 1) for name, values in columns], 500))
    save_model(model := train(folder, recipe=recipe), tmp_path / "m.mwm")

    at_500 = eeg("tense", 12, 500, 2, seed=40)
    at_250 = np.rint((resample_poly(at_500, 1, 2, window=("kaiser", 8)) + 40_000) / UV_PER_COUNT) * UV_PER_COUNT
    expected, actual = (
        np.array([w.features for w in FeatureStream(model.pipeline, model.rate_hz, hz).run(x)[-4:-1]])
        for hz, x in ((500, at_500), (250, at_250))
    )
    shared = [not name.startswith(("ip01", "ip02", "ip03", "ip04")) for name in model.feature_names]  # below 100 Hz
    np.testing.assert_allclose(actual[:, shared], expected[:, shared], rtol=0.02, atol=0.01 * (recipe == "auto"))
    with device(emulated.Board(np.tile(at_250, 4), speed=0).play, "cyton") as source:
        lines = edge("run", tmp_path / "m.mwm", "--source", source, "--channels", "F3=1,F4=2", "--seconds", 11).lines
    assert {line["label"] for line in lines[2:]} == {"tense"}


def test_the_doctor_runs_the_test_signal_and_then_hears_the_electrodes(tmp_path):
    with emulator(write_csv(tmp_path / "a.csv", signal(8, 8), 250, CYTON_SITES[:8]), headset="cyton") as source:
        findings = {one["check"]: one for one in edge("doctor", "--source", source, "--json").json}
    assert "3.75 mV" in findings["test signal"]["text"]
    assert [findings[name]["status"] for name in ("source", *CYTON_SITES[:8])] == ["ok"] * 9
