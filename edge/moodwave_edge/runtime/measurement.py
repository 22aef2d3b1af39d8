"""Measuring the time and the memory that the installed model needs on this machine."""

import platform
import re
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from moodwave_edge.model.store import Installed
from moodwave_edge.runtime.predictor import Predictor
from moodwave_edge.signals.recording import Marker
from moodwave_edge.signals.source import Chunk, Source

_TIMED_READINGS = 21
_NOISE_RANGE_UV = (10, 70)


class Measurement(NamedTuple):
    """The fields are keys of `status --measure --json`."""

    processor: str
    reading_ms: float
    """The median time for one reading."""
    memory_mb: float
    """The peak resident memory of the whole process."""


def measure(installed: Installed) -> Measurement:
    times_s = sorted(_time_readings(installed))
    median_s = times_s[len(times_s) // 2]
    return Measurement(_processor(), round(1000 * median_s, 3), round(_peak_memory_bytes() / 1e6, 1))


def _time_readings(installed: Installed) -> list[float]:
    """The seconds that each reading takes, on noise at the model's own rate."""
    model = installed.model
    source = Source("it", model.channels, model.rate_hz, lambda: iter(()))
    predictor = Predictor(model, source, {}, installed.classifier)
    window = model.pipeline["window"]
    step = model.pipeline.get("hop") or window  # samples from one reading to the next
    lead = model.pipeline.get("lead", 0)  # samples of a window before its marker
    generator = np.random.default_rng(0)

    times_s = []
    for index in range(window // step + _TIMED_READINGS):
        noise_uv = generator.uniform(*_NOISE_RANGE_UV, (step, len(model.channels)))
        marker = Marker((index * step + lead) / model.rate_hz, "1")  # for a model that follows markers
        chunk = Chunk(noise_uv, markers=[marker])
        started = time.perf_counter()
        if predictor.push(chunk):
            times_s.append(time.perf_counter() - started)
    return times_s


def _processor() -> str:
    """The name of the board, as a Pi gives it, or else of the processor; and then the architecture."""
    cpuinfo = Path("/proc/cpuinfo").read_text(errors="replace")
    for key in ("Model", "model name"):
        if found := re.search(rf"^{key}\s*: (.*)", cpuinfo, re.MULTILINE):
            return f"{found[1]}, {platform.machine()}"
    return platform.machine()


def _peak_memory_bytes() -> int:
    status = Path("/proc/self/status").read_text()
    peak_kib = status.split("VmHWM:")[1].split()[0]
    return int(peak_kib) * 1024
