"""The gate's check that a signal is EEG, by itself, for when there is no model to run."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.engine import native
from moodwave_edge.engine.samples import to_q12
from moodwave_edge.signals.gaps import true_runs

Finding = Literal["plausible", "empty", "one-signal", "muscle"]
_FINDINGS: tuple[Finding, ...] = ("plausible", "empty", "one-signal", "muscle")  # in the order of mw_finding
_WINDOW_S = 1


def judge_signal(samples_uv: NDArray[np.float64], rate_hz: float) -> Finding:
    """What the engine finds by the end of a signal of shape (samples, channels), with NaN in gaps."""
    lib = native.lib
    memory = native.Memory()
    channel_count = samples_uv.shape[1]
    state = memory.state("mw_plausibility_state", lib.mw_plausibility_reserve, channel_count, round(rate_hz), _WINDOW_S)

    is_present = np.asarray(~np.isnan(samples_uv).any(axis=1))
    for start, end in true_runs(is_present).tolist():
        stretch_q12 = to_q12(samples_uv[start:end])
        lib.mw_plausibility_signal(state, native.pointer_to(stretch_q12, "int32_t"), end - start)
    return _FINDINGS[int(lib.mw_plausibility_judge(state))]
