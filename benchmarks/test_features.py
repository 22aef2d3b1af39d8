"""Each kernel of the features, on real recordings. Both sides are called from Python, on buffers made beforehand."""

from pathlib import Path
from typing import Any

import antropy
import numpy as np
import pytest
import pywt
from scipy import fft, signal

from benchmarks import peer_code
from benchmarks.peer_multidomain import multidomain
from benchmarks.racing import Runner
from benchmarks.workload import RATE_HZ, Workload
from moodwave.features.builder import design_fft
from moodwave.features.fawt import design_fawt, design_potential, fawt_masks
from moodwave.features.pipeline import design_pipeline
from moodwave.recipes.catalogue import RECIPES
from moodwave_edge.engine.kernels import resample
from moodwave_edge.engine.native import Memory, instructions, lib, pointer_to
from moodwave_edge.engine.samples import to_q12
from tests.support import references
from tests.support.files import GENEVA

BIOR_SCALE = 0.924961935059


def windows_of(workload: Workload, count: int, length: int) -> np.ndarray:
    """Filtered, with shape (count, 8, length)."""
    filtered = references.filtered(workload.samples_uv[: count * length], references.recipe_sections(RATE_HZ))
    return np.ascontiguousarray(filtered.reshape(count, length, 8).swapaxes(1, 2), np.float32)


def test_bior_forward_and_inverse(workload: Workload, race: Any) -> None:
    """Eight channels of 2 s in five levels, which PyWavelets takes in one call."""
    windows, wavelet = windows_of(workload, 30, 500), pywt.Wavelet("bior5.5")
    signals, coefficients = to_q12(windows).reshape(-1, 500), np.empty(lib.mw_bior_coefficients(500, 5), np.int32)
    rows, found = [pointer_to(row, "int32_t") for row in signals], pointer_to(coefficients, "int32_t")
    scratch = pointer_to(np.empty(250, np.int32), "int32_t")

    def ours() -> None:
        for row in rows:
            lib.mw_bior_forward(row, 500, 5, found)
            lib.mw_bior_inverse(found, 500, 5, 63, row, scratch)

    def peer() -> list[np.ndarray]:
        return [pywt.waverec(pywt.wavedec(w, wavelet, "periodization", 5), wavelet, "periodization") for w in windows]

    ours()
    np.testing.assert_allclose(signals.reshape(windows.shape) / 4096, peer(), atol=1e-3)
    expected = pywt.wavedec(windows[-1, -1], wavelet, "periodization", 5)[0]
    np.testing.assert_allclose(coefficients[-16:] / 4096 * BIOR_SCALE**5, expected, atol=0.02)
    race("bior5.5 and back, 2 s of 8 channels", {"moodwave": Runner(ours, 30)}, {"PyWavelets": Runner(peer, 30)}, 3)


def test_fawt_sub_bands(workload: Workload, race: Any) -> None:
    windows, masks, memory = windows_of(workload, 30, RATE_HZ), fawt_masks(RATE_HZ, 13, 5), Memory()
    transform = memory.state("mw_fft_state", lib.mw_fft_reserve, memory.struct("mw_fft", design_fft(RATE_HZ)))
    design = memory.struct("mw_fawt", design_fawt(masks))
    state = memory.state("mw_fawt_state", lib.mw_fawt_reserve, design, transform)
    inputs = [pointer_to(window, "int32_t") for window in to_q12(windows)]
    output = pointer_to(bands := np.empty((8, 14, RATE_HZ), np.float32), "float")
    product = np.empty((8, *masks.shape), np.complex64)

    def ours() -> None:
        for window in inputs:
            lib.mw_fawt_split(state, window, 8, 14, output)

    def peer() -> np.ndarray:
        for window in windows:
            found = fft.irfft(
                np.multiply(fft.rfft(window)[:, np.newaxis], masks, out=product), RATE_HZ, overwrite_x=True
            )
        return found

    ours()
    np.testing.assert_allclose(bands, peer(), atol=1e-3)
    race("FAWT sub-bands, 1 s of 8 channels", {"moodwave": Runner(ours, 30)}, {"scipy.fft": Runner(peer, 30)}, 1.5)


def test_information_potential(workload: Workload, race: Any, tmp_path: Path) -> None:
    windows, memory = windows_of(workload, 10, RATE_HZ), Memory()
    bands = (
        fft.irfft(fft.rfft(windows)[:, :, np.newaxis] * fawt_masks(RATE_HZ, 13, 5))
        .reshape(-1, RATE_HZ)
        .astype(np.float32)
    )
    design = memory.struct("mw_potential", design_potential(1.0))
    state = memory.state("mw_potential_state", lib.mw_potential_reserve, design, RATE_HZ)
    padded, results = np.pad(bands, ((0, 0), (0, 8)), constant_values=1e4), np.empty(len(bands), np.float32)
    source, declaration = Path(__file__).with_name("double_sum.c"), "void potentials(void *, int, int, void *);"
    double_sum = peer_code.compiled(source, tmp_path, declaration, "-ffast-math").potentials
    lanes, found = {"avx2": 8, "neon": 4, "plain": 1}[instructions()], np.empty(len(bands), np.float32)
    groups = bands.reshape(-1, lanes, RATE_HZ).swapaxes(1, 2).copy()  # side by side, as FAWT leaves them
    calls = [(pointer_to(one, "float"), pointer_to(found[lanes * at :], "float")) for at, one in enumerate(groups)]

    def ours() -> np.ndarray:
        for group, output in calls:
            lib.mw_potential_run(state, group, lanes, output)
        return found

    def peer() -> None:
        double_sum(peer_code.ffi.from_buffer(padded), len(padded), RATE_HZ, peer_code.ffi.from_buffer(results))

    peer()
    np.testing.assert_allclose(ours(), results, rtol=1e-4)
    title = "Information potential, the 112 sub-bands of 1 s"
    race(title, {"moodwave": Runner(ours, 10)}, {"the double sum in C": Runner(peer, 10)}, 15)


def test_approximate_entropy(workload: Workload, race: Any) -> None:
    """The `entropy` recipe's 2.5 s, at BIOPAC's 500 Hz."""
    windows, memory = windows_of(workload, 1, 1250)[0], Memory()
    state, doubles = memory.state("mw_entropy_state", lib.mw_entropy_reserve, 1250), windows.astype(float)

    def of(row: np.ndarray) -> float:
        peer_code.ffi.memmove(state.samples, row, row.nbytes)
        return lib.mw_entropy_run(state, 2, 0.2).approximate

    ours, peer = lambda: list(map(of, windows)), lambda: list(map(antropy.app_entropy, doubles))
    np.testing.assert_allclose(ours(), peer(), atol=2e-3)
    race("Approximate entropy, 1,250 samples", {"moodwave": Runner(ours, 8)}, {"antropy": Runner(peer, 8)}, 2)


@pytest.mark.parametrize("length", [7680, 512])
def test_higuchi(length: int, workload: Workload, race: Any) -> None:
    windows = windows_of(workload, 4, length).reshape(-1, length)
    rows, doubles = [pointer_to(row, "float") for row in windows], list(windows.astype(float))
    ours, peer = (
        lambda: [lib.mw_higuchi(row, length, 10) for row in rows],
        lambda: list(map(antropy.higuchi_fd, doubles)),
    )
    np.testing.assert_allclose(ours(), peer(), rtol=1e-4)
    race(f"Higuchi, {length:,} samples", {"moodwave": Runner(ours, 32)}, {"antropy": Runner(peer, 32)}, 2)


def test_multidomain_on_a_trial_of_deaps_size(workload: Workload, race: Any) -> None:
    """Four minutes of 8 channels stand for one of 32."""
    minutes = [workload.samples_uv[start * RATE_HZ :][: 60 * RATE_HZ] for start in (0, 59, 118, 244)]
    samples_uv = resample(np.hstack(minutes), RATE_HZ, 128)
    names, sections = GENEVA.split(), references.recipe_sections(128)
    pipeline, state = (
        design_pipeline(RECIPES["multidomain"].with_values(hop_s=60), names, 128),
        signal.sosfilt_zi(sections)[:, np.newaxis],
    )
    rows, stream = samples_uv.T.copy(), pipeline.stream(128)

    def ours() -> np.ndarray:
        return stream.push(samples_uv)[0].features.copy()  # a rejected window would have none

    def peer() -> dict[str, np.ndarray]:
        return multidomain(signal.sosfilt(sections, rows, zi=state * rows[:, :1])[0].astype(np.float32))

    found = peer()
    pairs = [(f.measure, f.channels if len(f.channels) == 2 else f.channel) for f in pipeline.features]
    np.testing.assert_allclose(ours(), [found[measure][place] for measure, place in pairs], rtol=2e-3, atol=2e-3)
    race(
        "multidomain, 60 s of 32 channels",
        {"moodwave": Runner(ours)},
        {"NumPy, SciPy, antropy": Runner(peer)},
        10,
        bound="filtering alone takes most of a tenth of the peer's time",
    )
