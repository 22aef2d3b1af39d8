"""The driver against a model of the chip, and its Linux side against stand-ins for the two devices."""

import itertools
import os
import struct
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from moodwave import MoodwaveError, read_recording
from moodwave.simulation.emulators import ads1299 as emulated
from moodwave_edge.sources.ads1299 import linux
from moodwave_edge.sources.ads1299 import source as ads1299
from moodwave_edge.sources.ads1299.acquire import conversions
from moodwave_edge.sources.ads1299.driver import Chip, Settings
from tests.support.commands import edge

USUAL = Settings(250, 24, "srb1", False)


def started(bus, settings=USUAL, used=None):
    chip = Chip(bus, "the board")
    chip.set_up(settings, range(chip.channel_count) if used is None else used)
    chip.start()
    return chip


def read(chips, count, settings=USUAL):
    return ads1299.decode_frames(
        b"".join(itertools.islice(conversions(chips, settings.rate_hz), count)), len(chips), settings
    )


def expected(count, channels=8, rate_hz=250):
    return np.array([[emulated.simulated_uv(c, n / rate_hz) for c in range(channels)] for n in range(count)])


@pytest.mark.parametrize("channels", [4, 6, 8])
@pytest.mark.parametrize(("rate_hz", "gain", "reference"), [(250, 24, "srb1"), (1000, 1, "srb1"), (500, 8, "srb2")])
def test_each_part_rate_and_gain_gives_the_electrodes_microvolts(channels, rate_hz, gain, reference):
    settings = Settings(rate_hz, gain, reference, False)
    chunk = read([started(emulated.Chip(channels, reference), settings)], 100, settings)
    np.testing.assert_allclose(
        chunk.samples_uv[:, :channels], expected(100, channels, rate_hz), atol=0.3 / gain + 0.005
    )
    assert not chunk.no_contact.any()


@pytest.mark.parametrize("skipped", ["sleep 0", "sleep 1", "sleep 2", "11", "43", "45", "55", "08", "10"])
def test_the_model_of_the_chip_fails_a_driver_that_skips_a_step(skipped):
    chip, sleeps = emulated.Chip(), itertools.count()
    bus = SimpleNamespace(
        sleep=lambda seconds: f"sleep {next(sleeps)}" == skipped or chip.sleep(seconds),
        transfer=lambda sent: bytes(len(sent)) if sent[:1].hex() == skipped else chip.transfer(sent),
        edges=chip.edges,
    )
    with pytest.raises((MoodwaveError, AssertionError)):
        np.testing.assert_allclose(read([started(bus)], 9).samples_uv, expected(9), atol=0.02)


@pytest.mark.parametrize(("answer", "phrase"), [(0x00, "Nothing answers"), (0xFF, "Nothing answers"), (0x92, "ID 92")])
def test_the_id_is_checked(answer, phrase):
    with pytest.raises(MoodwaveError, match=phrase):
        Chip(SimpleNamespace(sleep=id, transfer=lambda sent: bytes([answer] * len(sent))), "spi")


@pytest.mark.parametrize("reference", ["srb1", "srb2"])
@pytest.mark.parametrize(("off", "lost"), [(0b1, [0]), (0b10000100, [2, 7]), (256, list(range(8)))])
def test_a_loose_lead_is_no_contact(reference, off, lost):
    settings = USUAL._replace(reference=reference)
    chunk = read([started(emulated.Chip(8, reference, off), settings)], 3, settings)
    assert np.flatnonzero(chunk.no_contact[-1]).tolist() == lost


def test_unused_channels_are_off_and_out_of_the_bias():
    started(bus := emulated.Chip(), used=[1, 2])
    assert bus.registers[5:17] == [0x81, 0x60, 0x60, *[0x81] * 5, 0b110, 0b110, 0b110, 0b010]


def test_missed_and_torn_frames_are_gaps_of_their_length():
    records = conversions([started(bus := emulated.Chip())], 250)
    before = [next(records) for _ in range(10)]
    bus.sleep(0.013)
    before += [next(records) for _ in range(10)]
    transfer = bus.transfer
    bus.transfer = lambda sent: (setattr(bus, "transfer", transfer), bus.sleep(0.0045), transfer(sent))[-1]
    samples_uv, wanted = (
        ads1299.decode_frames(b"".join([*before, *itertools.islice(records, 10)]), 1, USUAL).samples_uv,
        expected(30),
    )
    wanted[[10, 11, 20]] = np.nan
    np.testing.assert_allclose(samples_uv, wanted, atol=0.02)


@pytest.mark.parametrize("clock_error", [0, 0.005, -0.005])
def test_two_chips_stay_together_even_on_clocks_of_their_own(clock_error):
    first, second = emulated.Chip(), emulated.Chip(clock_error=clock_error)
    second.now, second.sleep = first.now, first.sleep
    chips = [Chip(bus, "spi") for bus in (first, second)]
    for step in (lambda chip: chip.set_up(USUAL, range(8)), Chip.start):
        for chip in chips:
            step(chip)
            first.sleep(1e-4)
    samples_uv = read(chips, 2000).samples_uv
    np.testing.assert_allclose(samples_uv[:, :8], expected(2000), atol=0.02)
    assert not np.isnan(samples_uv).any()
    assert (np.abs(samples_uv[:, 8:] - samples_uv[:, :8]).max() < 0.01) == (clock_error == 0)


@pytest.fixture
def on_the_bus(monkeypatch):
    monkeypatch.setattr(ads1299, "BUS", "moodwave.simulation.emulators.ads1299:ChipWithoutSchedulingDelay")


@pytest.mark.usefixtures("on_the_bus")
@pytest.mark.parametrize(("source", "channels"), [("ads1299:channels=6", 6), ("pieeg", 8), ("pieeg:16", 16)])
def test_a_board_is_recorded_through_its_own_process(tmp_path, source, channels):
    assert edge("record", tmp_path / "a.bdf", "--source", source, "--seconds", 1).status == 0
    samples_uv = read_recording(tmp_path / "a.bdf").samples_uv
    assert samples_uv.shape == (250, channels)
    # On a busy machine some frames are missed. They must be gaps, and leave the others in their places.
    assert np.nanmax(np.abs(samples_uv[:, :6] - expected(250, 6))) < 0.02


@pytest.mark.usefixtures("on_the_bus")
def test_the_doctor_runs_the_test_signal_and_names_the_loose_electrode():
    outcome = edge("doctor", "--source", "ads1299:channels=4,off=2", "--channels", "F3=1,F4=2")
    assert outcome.status == 1
    for line in ("ok     test signal   Every channel swings about 3.75 mV", "fault  F4            F4 has no contact"):
        assert line in outcome.out


def test_an_absent_spi_device_says_how_to_turn_it_on(model_path, tmp_path):
    assert edge("run", model_path, "--source", f"ads1299:{tmp_path}/spidev0.0").is_refusal("raspi-config")
    assert edge("run", model_path, "--source", "pieeg", "--rate", 300).is_refusal("no rate of 300")


def test_on_linux_edges_are_counted_by_the_kernels_numbers_and_the_header_is_found_by_its_label(monkeypatch, tmp_path):
    (ours, kernels), calls = os.pipe(), []
    for number, label in enumerate([b"gpio-brcmstb@107d508500", b"pinctrl-rp1"]):
        (tmp_path / f"gpiochip{4 * number}").write_bytes(bytes(32) + label.ljust(36, b"\0"))
    monkeypatch.setattr(linux, "DEVICES", tmp_path)
    monkeypatch.setattr(linux.fcntl, "ioctl", lambda file, *_: file.read())
    spi = SimpleNamespace(transfer=lambda sent: calls.append(sent) or sent)
    line = SimpleNamespace(fd=ours, write=calls.append)
    periphery = SimpleNamespace(
        SPI=lambda *a: calls.append(a) or spi, GPIO=lambda *a, **k: calls.append((*a, k)) or line
    )
    monkeypatch.setitem(sys.modules, "periphery", periphery)

    bus, chip = linux.LinuxBus("/dev/spidev0.1", "13", "19"), str(tmp_path / "gpiochip4")
    bus.transfer(b"\x11")
    opened = [("/dev/spidev0.1", 1, 2_000_000), (chip, 13, "in", {"edge": "falling"}), (chip, 19, "high", {})]
    assert calls == [*opened, False, b"\x11", True]
    for numbers, count in (([1], 1), ([], 0), ([40, 41], 40)):
        os.write(kernels, b"".join(struct.pack("=QIIII24x", 2**60 - n, 2, 13, n, n) for n in numbers))
        assert bus.edges(0) == count
    os.close(ours)
    os.close(kernels)


def test_the_process_that_reads_the_chips_imports_no_numpy():
    """The chips keep no frame for later, so that process is kept small."""
    program = "import sys, moodwave_edge.sources.ads1299.acquire; print(*sys.modules)"
    imported = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "moodwave_edge.sources.ads1299.driver" in imported
    assert "numpy" not in imported
