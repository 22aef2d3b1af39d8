"""The engine's inner kernels, which the product only reaches through a stream."""

import numpy as np

from moodwave.features.builder import design_fft
from moodwave.features.fawt import design_fawt, design_potential, fawt_masks
from moodwave.features.pipeline import design_pipeline
from moodwave.recipes.settings import choose_recipe
from moodwave_edge.engine import native
from moodwave_edge.engine.native import pointer_to
from moodwave_edge.engine.samples import to_q12


def sub_bands(window_uv, levels):
    lib, memory, count = native.lib, native.Memory(), len(window_uv)
    fft = memory.state("mw_fft_state", lib.mw_fft_reserve, memory.struct("mw_fft", design_fft(count)))
    design = memory.struct("mw_fawt", design_fawt(fawt_masks(count, levels, 5)))
    state = memory.state("mw_fawt_state", lib.mw_fawt_reserve, design, fft)
    rebuilt = np.empty((levels + 1, count), np.float32)
    lib.mw_fawt_split(state, pointer_to(to_q12(window_uv), "int32_t"), 1, levels + 1, pointer_to(rebuilt, "float"))
    return rebuilt


def information_potential(samples_uv, sigma_uv=1.0):
    lib, memory = native.lib, native.Memory()
    design = memory.struct("mw_potential", design_potential(sigma_uv), lib.mw_potential_check)
    state = memory.state("mw_potential_state", lib.mw_potential_reserve, design, len(samples_uv))
    # The other lanes hold narrower and wider signals, which must not matter.
    lanes = np.outer(samples_uv, [1, 900, 0, 0.1, 30, -1, 2, 0]).astype(np.float32)
    found = native.ffi.new("float[8]")
    lib.mw_potential_run(state, pointer_to(lanes, "float"), 8, found)
    return found[0]


def bior_forward(signal, levels):
    scratch = np.array(signal, np.int32)
    coefficients = np.empty(native.lib.mw_bior_coefficients(len(signal), levels), np.int32)
    native.lib.mw_bior_forward(pointer_to(scratch, "int32_t"), len(signal), levels, pointer_to(coefficients, "int32_t"))
    return coefficients


def bior_inverse(coefficients, count, levels):
    signal = np.empty(count, np.int32)
    scratch = np.empty((count + 1) // 2, np.int32)
    every_level = 2**32 - 1
    source, target, spare = (pointer_to(array, "int32_t") for array in (coefficients, signal, scratch))
    native.lib.mw_bior_inverse(source, count, levels, every_level, target, spare)
    return signal


def stream(recipe="fawt", rate_hz=128, channels=1, source_rate_hz=None, gate=True):
    names = [f"ch{number}" for number in range(channels)]
    return design_pipeline(choose_recipe(recipe, gate=gate), names, rate_hz).stream(source_rate_hz or rate_hz)


def bits(windows):
    return [(t, quality, None if features is None else features.tobytes()) for t, quality, features, _ in windows]


def eventful(samples_uv, rate_hz):
    """Twenty seconds or more, given two gaps, a stuck stretch, a plateau and an artefact of 40 mV."""
    samples_uv = samples_uv + 30_000
    for start_s, seconds, value_uv in ((4.3, 0.02, np.nan), (8.1, 0.5, 30_000), (12.5, 0.05, 31_000)):
        samples_uv[round(start_s * rate_hz) : round((start_s + seconds) * rate_hz), -1] = value_uv
    samples_uv[round(16.2 * rate_hz) :, 0] += 40_000
    samples_uv[round(6.1 * rate_hz)] = np.nan
    return samples_uv
