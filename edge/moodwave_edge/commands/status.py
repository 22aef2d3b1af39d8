"""`moodwave-edge status`"""

import argparse
import json
import platform
import re
import time
from pathlib import Path
from typing import Any

import numpy as np

from moodwave_edge import __version__
from moodwave_edge.console import aligned
from moodwave_edge.engine import native
from moodwave_edge.model import store
from moodwave_edge.model.summary import measured_lines, model_facts, model_lines
from moodwave_edge.runtime.predictor import Predictor
from moodwave_edge.signals.recording import Marker
from moodwave_edge.signals.source import Chunk, Source

_TIMED_READINGS = 21


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument("--measure", action="store_true", help="also give the time for a reading, and the memory")


def run(arguments: argparse.Namespace) -> None:
    home = store.home()
    installed, earlier = store.current(home), [entry.model for entry in store.entries(home)[-2::-1]]
    facts: dict[str, Any] = {"model": None, "evaluator": None, "engine": native.instructions(), "store": str(home)}
    facts |= {"runtime": __version__, "earlier": earlier}
    if installed:
        facts |= {"model": installed.checksum, "evaluator": installed.evaluator, **model_facts(installed.model)}
        facts |= _measured(installed) if arguments.measure else {}
    if arguments.json:
        print(json.dumps(facts))
    elif installed:
        lines = {name: facts[name] for name in ("model", "evaluator", "engine")} | model_lines(installed.model)
        lines |= {"earlier": ", ".join(one[:12] for one in earlier) or "none", "store": str(home)}
        print(aligned(lines | (measured_lines(facts) if arguments.measure else {})))
    else:
        print(f"No model is installed in {home}. Run `moodwave-edge install M.mwm`.")


def _measured(installed: store.Installed) -> dict[str, Any]:
    """On noise at the model's rate."""
    model, times_s = installed.model, list[float]()
    predictor = Predictor(model, Source("it", model.channels, model.rate_hz, list), {}, installed.classifier)  # type: ignore[arg-type]
    step, generator = model.pipeline.get("hop") or model.pipeline["window"], np.random.default_rng(0)
    for count in range(model.pipeline["window"] // step + _TIMED_READINGS):
        marker = Marker((count * step + model.pipeline.get("lead", 0)) / model.rate_hz, "1")
        chunk, started = (
            Chunk(generator.uniform(10, 70, (step, len(model.channels))), markers=[marker]),
            time.perf_counter(),
        )
        if predictor.push(chunk):
            times_s.append(time.perf_counter() - started)
    about = Path("/proc/cpuinfo").read_text(errors="replace")
    names = re.findall(r"^Model\s*: (.*)", about, re.MULTILINE) + re.findall(
        r"^model name\s*: (.*)", about, re.MULTILINE
    )
    peak_kib = Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]
    return {
        "processor": ", ".join([*names[:1], platform.machine()]),
        "reading_ms": round(1000 * sorted(times_s)[len(times_s) // 2], 3),
        "memory_mb": round(int(peak_kib) * 1024 / 1e6, 1),
    }
