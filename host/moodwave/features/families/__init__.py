"""Feature families. Each is a function that lists its features, and gives the builder the tables that they need."""

from collections.abc import Callable

from moodwave.features.builder import ExtractorBuilder, Feature
from moodwave.features.families import events, spectra, time_domain, wavelets

FAMILIES: dict[str, Callable[[ExtractorBuilder], list[Feature]]] = {
    "fawt-potential": wavelets.fawt_potential,
    "band-summary": wavelets.band_summary,
    "band-entropy": wavelets.band_entropy,
    "wavelet-energy": wavelets.energy,
    "wavelet-rms": wavelets.rms,
    "wavelet-entropy": wavelets.entropy,
    "statistics": time_domain.statistics,
    "crossings": time_domain.crossings,
    "fractal": time_domain.fractal,
    "hjorth": time_domain.hjorth,
    "stationarity": time_domain.stationarity,
    "swing": time_domain.swing,
    "band-power": spectra.band_power,
    "differential-asymmetry": spectra.differential_asymmetry,
    "rational-asymmetry": spectra.rational_asymmetry,
    "coherence": spectra.coherence,
    "log-power": spectra.log_power,
    "logged-power": spectra.logged_power,
    "links": spectra.tangent_space,
    "muscle": spectra.muscle,
    "spectrum": spectra.spectrum,
    "peaks": events.peaks,
    "erp-bins": events.bins,
    "trace": events.trace,
}
