"""Features of the FAWT sub-bands, and of the five octaves of bior5.5."""

import math
from itertools import pairwise

from moodwave.features.builder import ExtractorBuilder, Feature, design_fft
from moodwave.features.fawt import default_levels, design_fawt, design_potential, fawt_masks
from moodwave_edge.engine.kernels import BANDS
from moodwave_edge.engine.native import Design, lib

_DETAIL_BANDS = ("theta", "alpha", "beta", "gamma")  # delta is the approximation, and has no detail coefficients


def fawt_potential(builder: ExtractorBuilder) -> list[Feature]:
    """The information potential of each FAWT sub-band. `ip01` is the highest."""
    settings = builder.settings
    levels = settings.fawt_levels or default_levels(builder.rate_hz)
    masks = fawt_masks(builder.window_samples, levels, settings.fawt_quality)
    builder.require(
        fft=design_fft(builder.window_samples), potential=design_potential(settings.sigma_uv), fawt=design_fawt(masks)
    )
    return builder.on_each_channel(lib.MW_FAWT_POTENTIAL, {f"ip{band + 1:02}": band for band in range(len(masks))})


def band_summary(builder: ExtractorBuilder) -> list[Feature]:
    """The RMS and the peak frequency of each band."""
    builder.require(fft=design_fft(builder.window_samples))
    return _on_each_band(builder, BANDS, rms_uv=lib.MW_BAND_RMS, peak_hz=lib.MW_BAND_PEAK)


def band_entropy(builder: ExtractorBuilder) -> list[Feature]:
    """The approximate or the sample entropy of each band."""
    settings = builder.settings
    builder.require(tolerance=settings.tolerance, template_samples=settings.template_samples)
    kind = lib.MW_SAMPLE_ENTROPY if settings.entropy == "sample" else lib.MW_APPROXIMATE_ENTROPY
    return _on_each_band(builder, BANDS, entropy=kind)


def energy(builder: ExtractorBuilder) -> list[Feature]:
    return _on_each_band(
        builder,
        ("alpha", "beta", "gamma"),
        share=lib.MW_WAVELET_SHARE,
        log_share=lib.MW_WAVELET_LOG_SHARE,
        absolute_log_share=lib.MW_WAVELET_ABSOLUTE_LOG_SHARE,
    )


def rms(builder: ExtractorBuilder) -> list[Feature]:
    return _on_each_band(builder, _DETAIL_BANDS, wavelet_rms=lib.MW_WAVELET_RMS)


def entropy(builder: ExtractorBuilder) -> list[Feature]:
    return _on_each_band(builder, _DETAIL_BANDS, wavelet_entropy=lib.MW_WAVELET_ENTROPY)


def _on_each_band(builder: ExtractorBuilder, bands: tuple[str, ...], **kinds: int) -> list[Feature]:
    """`kinds` maps the name of each measure to its `mw_feature_kind`."""
    builder.require(bands=design_bands(builder.rate_hz))
    features = []
    for band in bands:
        for measure, kind in kinds.items():
            features += builder.on_each_channel(kind, {f"{band}_{measure}": BANDS.index(band)})
    return features


def design_bands(rate_hz: float) -> Design:
    """An `mw_bands`. Gamma is the octave nearest to 32-64 Hz."""
    return {"gamma_level": max(1, round(math.log2(rate_hz / 64)))}


def band_edges_hz(rate_hz: float) -> dict[str, tuple[float, float]]:
    """The octaves that the bands really cover at this rate."""
    top_hz = rate_hz / 2 ** design_bands(rate_hz)["gamma_level"]
    upper_edges_hz = [top_hz / 2**octaves for octaves in reversed(range(len(BANDS)))]
    return dict(zip(BANDS, pairwise([0.0, *upper_edges_hz]), strict=True))
