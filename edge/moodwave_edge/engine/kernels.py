"""Single kernels, applied to a whole signal with no gaps. Signals have shape (samples, channels), in microvolts."""

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.engine import native
from moodwave_edge.engine.native import Design
from moodwave_edge.engine.resampler import design_resampler
from moodwave_edge.engine.samples import to_q12, to_uv

BANDS = ("delta", "theta", "alpha", "beta", "gamma")  # in the engine's order


def resample(samples_uv: NDArray[np.float64], from_hz: float, to_hz: float) -> NDArray[np.float64]:
    """The output is moved back by the resampler's delay, so it lines up with the input."""
    lib = native.lib
    memory = native.Memory()
    design = memory.struct("mw_resampler", design_resampler(from_hz, to_hz), lib.mw_resample_check)
    channels = samples_uv.shape[1]
    state = memory.state("mw_resample_state", lib.mw_resample_reserve, design, channels)

    # The last sample is repeated for as long as the delay lasts, to push the end of the signal through.
    padding = design.delay * design.down // design.up + 1
    input_q12 = np.pad(to_q12(samples_uv), ((0, padding), (0, 0)), "edge")
    output_q12 = np.empty((len(input_q12) * design.up // design.down, channels), np.int32)
    lib.mw_resample_signal(
        state, native.pointer_to(input_q12, "int32_t"), len(input_q12), native.pointer_to(output_q12, "int32_t")
    )
    count = len(samples_uv) * design.up // design.down
    return to_uv(output_q12[design.delay : design.delay + count])


def filter_signal(samples_uv: NDArray[np.float64], cascade: Design) -> NDArray[np.float64]:
    """Apply an `mw_cascade`, as if the first sample had always been the input."""
    lib = native.lib
    memory = native.Memory()
    design = memory.struct("mw_cascade", cascade, lib.mw_cascade_check)
    state = memory.state("mw_cascade_state", lib.mw_cascade_reserve, design, samples_uv.shape[1])
    samples_q12 = to_q12(samples_uv)
    lib.mw_cascade_signal(state, native.pointer_to(samples_q12, "int32_t"), len(samples_q12))
    return to_uv(samples_q12)


def split_bands(channel_uv: NDArray[np.float64], bands: Design) -> NDArray[np.float32]:
    """One channel's five bands, rebuilt in time: shape (5, samples)."""
    lib = native.lib
    memory = native.Memory()
    count = len(channel_uv)
    design = memory.struct("mw_bands", bands, lambda design: lib.mw_bands_check(design, count))
    state = memory.state("mw_bands_state", lib.mw_bands_reserve, design, count)
    lib.mw_bands_analyse(state, native.pointer_to(to_q12(channel_uv), "int32_t"))
    rebuilt = np.empty((len(BANDS), count), np.float32)
    for band, row in enumerate(rebuilt):
        lib.mw_bands_rebuild(state, band, native.pointer_to(row, "float"))
    return rebuilt
