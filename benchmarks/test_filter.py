"""The IIR cascade on a minute of 8 channels, with the offset of a DC-coupled amplifier."""

import importlib.resources
from collections.abc import Callable
from typing import Any

import brainflow.data_filter
import cmsisdsp_filtering
import numpy as np
from scipy import signal

from benchmarks.peer_code import ffi, opened
from benchmarks.racing import Runner
from benchmarks.workload import RATE_HZ, Workload
from moodwave.features.filters import design_cascade, filter_sections
from moodwave_edge.engine import native
from moodwave_edge.engine.samples import to_q12, to_uv
from tests.support import references

SECONDS, SETTLED = 60, slice(20 * RATE_HZ, None)
SECTIONS = filter_sections(RATE_HZ, 0.5, 75, [50, 60])
Filter = tuple[Callable[[], np.ndarray], Callable[[np.ndarray], np.ndarray]]
"""The work, and how its result becomes microvolts of shape (samples, channels)."""


def ours(samples_uv: np.ndarray) -> Filter:
    lib, memory, source = native.lib, native.Memory(), to_q12(samples_uv)
    state = memory.state(
        "mw_cascade_state", lib.mw_cascade_reserve, memory.struct("mw_cascade", design_cascade(SECTIONS)), 8
    )
    pointer = native.pointer_to(work := source.copy(), "int32_t")

    def run(_kept: object = memory) -> np.ndarray:
        work[:] = source
        lib.mw_cascade_signal(state, pointer, len(work))
        return work

    return run, to_uv


def scipy(samples_uv: np.ndarray, kind: type) -> Filter:
    rows, sections = np.ascontiguousarray(samples_uv.T, kind), SECTIONS.astype(kind)
    state = (signal.sosfilt_zi(SECTIONS)[:, np.newaxis] * rows[:, :1]).astype(kind)
    return lambda: signal.sosfilt(sections, rows, zi=state)[0], np.transpose


def cmsis(samples_uv: np.ndarray, name: str) -> Filter:
    """Its C, past the wrapper's copies. Samples are Q14, which leaves room for the offset and its first step."""
    init = name.replace("_q31", "_init_q31")
    lib = opened(cmsisdsp_filtering.__file__, f"void {init}(void *, uint8_t, void *, void *, int8_t);"
                 f"void {name}(void *, void *, void *, uint32_t);")  # fmt: skip
    coefficients = np.rint(SECTIONS[:, [0, 1, 2, 4, 5]] * [1, 1, 1, -1, -1] * 2**30).astype(np.int32, order="C")
    coefficients[0, 1] = -2 * coefficients[0, 0]
    rows, instance, state = to_q12(4 * samples_uv.T), ffi.new("uint64_t[8]"), ffi.new("uint64_t[64]")
    output = np.empty_like(rows)

    def run() -> np.ndarray:
        for row, filtered in zip(rows, output, strict=True):
            getattr(lib, init)(instance, len(SECTIONS), ffi.from_buffer(coefficients), state, 1)
            getattr(lib, name)(instance, ffi.from_buffer(row), ffi.from_buffer(filtered), len(row))
        return output

    return run, lambda filtered: to_uv(filtered.T) / 4


def brainflows(samples_uv: np.ndarray) -> Filter:
    """A first-order band-stop between the edges of a notch is that notch."""
    brainflow.data_filter.files = lambda _: importlib.resources.files("brainflow")  # its own call needs Python 3.12
    filters, notches = brainflow.data_filter.DataFilter, np.array([50, 60, 100, 120]) * 2 * np.pi / RATE_HZ
    middles = np.arccos(np.cos(notches) * np.cos(notches / 60))
    edges_hz = np.column_stack([middles - notches / 60, middles + notches / 60]) * RATE_HZ / 2 / np.pi
    work = samples_uv.T.copy()

    def run() -> np.ndarray:
        work[:] = samples_uv.T
        for row in work:
            filters.perform_highpass(row, RATE_HZ, 0.5, 2, 0, 0)
            for low_hz, high_hz in edges_hz:
                filters.perform_bandstop(row, RATE_HZ, low_hz, high_hz, 1, 0, 0)
            filters.perform_lowpass(row, RATE_HZ, 75, 4, 0, 0)
        return work

    return run, np.transpose


def test_the_cascade(workload: Workload, race: Any) -> None:
    samples_uv = workload.samples_uv[: SECONDS * RATE_HZ] + 30_000
    expected, runners = references.filtered(samples_uv, SECTIONS)[SETTLED], {}
    for name, (run, as_uv) in {
        "moodwave": ours(samples_uv),
        "sosfilt, float64": scipy(samples_uv, np.float64),
        "sosfilt, float32": scipy(samples_uv, np.float32),
        "CMSIS-DSP Q31": cmsis(samples_uv, "arm_biquad_cascade_df1_q31"),
        "CMSIS-DSP Q31 with 64-bit state": cmsis(samples_uv, "arm_biquad_cas_df1_32x64_q31"),
        "BrainFlow": brainflows(samples_uv),
    }.items():
        with np.errstate(divide="ignore"):
            snr_db = references.snr_db(as_uv(run())[SETTLED], expected)
        assert snr_db > (90 if name == "moodwave" else 15), name
        runners[f"{name} ({snr_db:.0f} dB)"] = Runner(run, SECONDS)
    first, *others = runners.items()
    race("IIR cascade, a second of 8 channels", dict([first]), dict(others), 1.5)
