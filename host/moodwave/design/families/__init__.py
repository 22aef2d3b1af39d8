"""Feature families. Each lists its features, and adds to the draft the tables that they need."""

from collections.abc import Callable

from moodwave.design.draft import Draft, Feature
from moodwave.design.families import events, in_time, spectra, wavelets

FAMILIES: dict[str, Callable[[Draft], list[Feature]]] = {
    "fawt-potential": wavelets.fawt_potential,
    "band-summary": wavelets.band_summary,
    "band-entropy": wavelets.band_entropy,
    "wavelet-energy": wavelets.energy,
    "wavelet-rms": wavelets.rms,
    "wavelet-entropy": wavelets.entropy,
    "statistics": in_time.statistics,
    "crossings": in_time.crossings,
    "fractal": in_time.fractal,
    "hjorth": in_time.hjorth,
    "stationarity": in_time.stationarity,
    "swing": in_time.swing,
    "band-power": spectra.band_power,
    "differential-asymmetry": spectra.differential_asymmetry,
    "rational-asymmetry": spectra.rational_asymmetry,
    "coherence": spectra.coherence,
    "log-power": spectra.log_power,
    "logged-power": spectra.logged_power,
    "links": spectra.links,
    "muscle": spectra.muscle,
    "spectrum": spectra.spectrum,
    "peaks": events.peaks,
    "erp-bins": events.bins,
    "trace": events.trace,
}
