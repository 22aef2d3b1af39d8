"""Instructions for a second of signal on ARM, counted under QEMU."""

from pathlib import Path
from typing import Any

import pytest

from benchmarks.workload import CHANNELS
from moodwave import Recording, save_model, train
from tests.support.commands import host
from tests.support.studies import eeg, write_study
from tools.arm import targets

M4_TARGET = 8e6
ZERO_2_W_PER_S = 0.5e9  # one core at 1 GHz, and an assumed half an instruction a cycle


@pytest.mark.parametrize("recipe", ["fawt", "bior", "auto"])
@pytest.mark.parametrize(
    ("name", "channels", "rate_hz"), [("cortex-m4", 1, 512), ("aarch64", 8, 250), ("armv7", 8, 250)]
)
def test_instructions(recipe: str, name: str, channels: int, rate_hz: int, tmp_path: Path, report: Any) -> None:
    if missing := targets.TARGETS[name].missing:
        pytest.skip(f"{missing[0]} is not installed")
    study = write_study(tmp_path / "s", rate_hz=rate_hz, channels=CHANNELS[:channels], seconds=30, effect_uv=1)
    save_model(train(study, recipe=recipe, max_kb=200, hold_out="session"), tmp_path / "m.mwm")
    host("export", tmp_path / "m.mwm", "--to", tmp_path / "c", "--rate", rate_hz)
    recording = Recording(CHANNELS[:channels], rate_hz, eeg(seconds=9, rate_hz=rate_hz, channels=channels))
    count = targets.instructions_a_second(targets.TARGETS[name], tmp_path / "c", recording)
    about = "target 8" if name == "cortex-m4" else f"an estimated {count / ZERO_2_W_PER_S:.2%} of a Pi Zero 2 W's core"
    report(f"{name}, {recipe}, {channels} at {rate_hz} Hz: {count / 1e6:.2f} million instructions a second ({about})")
    assert name != "cortex-m4" or count < M4_TARGET
