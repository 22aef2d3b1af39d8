"""Features of the FAWT sub-bands, and of the five octaves of bior5.5."""

import math

from moodwave.features.builder import ExtractorBuilder, Feature, design_fft
from moodwave.features.fawt import default_levels, design_fawt, design_potential, fawt_masks
from moodwave_edge.engine.kernels import BANDS
from moodwave_edge.engine.native import Design, lib


def fawt_potential(builder: ExtractorBuilder) -> list[Feature]:
    recipe = builder.recipe
    masks = fawt_masks(builder.window, recipe.levels or default_levels(builder.rate_hz), recipe.quality)
    builder.need(fft=design_fft(builder.window), potential=design_potential(recipe.sigma_uv))
    builder.need(fawt=design_fawt(masks))
    return builder.on_each_channel(lib.MW_FAWT_POTENTIAL, {f"ip{band + 1:02}": band for band in range(len(masks))})


def band_summary(builder: ExtractorBuilder) -> list[Feature]:
    builder.need(fft=design_fft(builder.window))
    return _of_bands(builder, BANDS, rms_uv=lib.MW_BAND_RMS, peak_hz=lib.MW_BAND_PEAK)


def band_entropy(builder: ExtractorBuilder) -> list[Feature]:
    builder.need(tolerance=builder.recipe.tolerance, template_samples=builder.recipe.template)
    is_sample = builder.recipe.entropy == "sample"
    return _of_bands(builder, BANDS, entropy=lib.MW_SAMPLE_ENTROPY if is_sample else lib.MW_APPROXIMATE_ENTROPY)


def energy(builder: ExtractorBuilder) -> list[Feature]:
    logs = {"log_share": lib.MW_WAVELET_LOG_SHARE, "absolute_log_share": lib.MW_WAVELET_ABSOLUTE_LOG_SHARE}
    return _of_bands(builder, BANDS[2:], share=lib.MW_WAVELET_SHARE, **logs)


def rms(builder: ExtractorBuilder) -> list[Feature]:
    return _of_bands(builder, BANDS[1:], wavelet_rms=lib.MW_WAVELET_RMS)


def entropy(builder: ExtractorBuilder) -> list[Feature]:
    return _of_bands(builder, BANDS[1:], wavelet_entropy=lib.MW_WAVELET_ENTROPY)


def _of_bands(builder: ExtractorBuilder, bands: tuple[str, ...], **kinds: int) -> list[Feature]:
    builder.need(bands=design_bands(builder.rate_hz))
    return [
        feature
        for band in bands
        for name, kind in kinds.items()
        for feature in builder.on_each_channel(kind, {f"{band}_{name}": BANDS.index(band)})
    ]


def design_bands(rate_hz: float) -> Design:
    """An `mw_bands`. Gamma is the octave nearest to 32-64 Hz."""
    return {"gamma_level": max(1, round(math.log2(rate_hz / 64)))}


def band_edges_hz(rate_hz: float) -> dict[str, tuple[float, float]]:
    """The octaves that the bands really cover at this rate."""
    top_hz = rate_hz / 2 ** design_bands(rate_hz)["gamma_level"]
    edges = [0.0, *(top_hz / 2**octaves for octaves in reversed(range(len(BANDS))))]
    return {band: (edges[index], edges[index + 1]) for index, band in enumerate(BANDS)}
