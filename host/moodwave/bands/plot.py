"""Pictures of one channel's bands, from a waveform or from a log of band powers.

Each gives the bytes of a file in `picture_format`, such as "png". `start_s` is the time of the first sample.
"""

import io
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec
from numpy.typing import NDArray

from moodwave.bands.logs import channel_powers
from moodwave.bands.waveform import ChannelBands
from moodwave_edge.engine.kernels import BANDS
from moodwave_edge.signals.recording import BandLog

_COLOURS = ("#0072B2", "#009E73", "#E69F00", "#D55E00", "#CC79A7")  # Okabe and Ito's, safe for colour blindness
_MAX_POINTS = 6000


def draw_bands(bands: ChannelBands, title: str, picture_format: str, start_s: float = 0) -> bytes:
    """Three columns: the five bands in time, their spectra, and their energy."""
    figure = _new_figure(title)
    grid = figure.add_gridspec(len(BANDS), 3, width_ratios=(5, 3.2, 2.4))
    time_panels = _stacked_panels(grid[:, 0], len(BANDS))
    spectrum_panels = _stacked_panels(grid[:, 1], len(BANDS))
    for row in range(len(BANDS)):
        _draw_signal(time_panels[row], bands, row, start_s)
        _draw_spectrum(spectrum_panels[row], bands, row)
    time_panels[0].set_title("The bands in time (µV)")
    time_panels[-1].set_xlabel("Time (s)")
    spectrum_panels[0].set_title("Their spectra (µV²/Hz)")
    spectrum_panels[-1].set_xlabel("Frequency (Hz)")
    _draw_energy(figure.add_subplot(grid[:, 2]), bands)
    return _render(figure, picture_format)


def _draw_signal(axes: Axes, bands: ChannelBands, row: int, start_s: float) -> None:
    signal_uv = bands.signals_uv[row]
    times_s = start_s + np.arange(len(signal_uv)) / bands.rate_hz
    if len(signal_uv) <= _MAX_POINTS:
        axes.plot(times_s, signal_uv, color=_COLOURS[row], linewidth=0.8)
    else:
        # The envelope looks the same as hours of samples would, and draws at once.
        samples_per_bin = 3 * len(signal_uv) // _MAX_POINTS
        bin_starts = np.arange(0, len(signal_uv), samples_per_bin)
        min_uv = np.fmin.reduceat(signal_uv, bin_starts)
        max_uv = np.fmax.reduceat(signal_uv, bin_starts)
        axes.fill_between(times_s[bin_starts], min_uv, max_uv, color=_COLOURS[row], linewidth=0.5)
    summary = bands.summary[BANDS[row]]
    axes.set_ylabel(f"{BANDS[row]}\n{summary['low_hz']:.3g} to {summary['high_hz']:.3g} Hz")
    axes.set_xlim(times_s[0], times_s[-1])


def _draw_spectrum(axes: Axes, bands: ChannelBands, row: int) -> None:
    summary = bands.summary[BANDS[row]]
    spectrum = bands.spectra[row]
    max_hz = min(bands.rate_hz / 2, 1.15 * bands.summary["gamma"]["high_hz"])
    axes.axvspan(summary["low_hz"], summary["high_hz"], color=_COLOURS[row], alpha=0.1, linewidth=0)
    axes.plot(bands.frequencies_hz, spectrum, color=_COLOURS[row], linewidth=1.2)

    peak_hz = summary["peak_hz"]
    peak_power = float(np.interp(peak_hz, bands.frequencies_hz, spectrum))
    axes.plot(peak_hz, peak_power, "o", color="black", markersize=4)
    has_room_on_the_right = peak_hz < 0.7 * max_hz
    axes.annotate(
        f"peak {peak_hz:.4g} Hz",
        xy=(peak_hz, peak_power),
        xytext=(6, 4) if has_room_on_the_right else (-6, 4),
        textcoords="offset points",
        ha="left" if has_room_on_the_right else "right",
    )
    max_power = 1.3 * spectrum.max() or 1  # a flat signal has no power, and an axis needs some height
    axes.set(xlim=(0, max_hz), ylim=(0, max_power))


def _draw_energy(axes: Axes, bands: ChannelBands) -> None:
    rms_uv = [summary["rms_uv"] for summary in bands.summary.values()]
    bars = axes.bar(list(bands.summary), rms_uv, color=_COLOURS)
    axes.bar_label(bars, fmt="%.3g", padding=2)
    axes.set_title("Their energy (RMS, µV)")
    axes.set_ylim(bottom=0)


def draw_log(log: BandLog, rate_hz: float, title: str, picture_format: str, start_s: float = 0) -> bytes:
    """Two columns for the log's first channel: the band powers in time, and their medians."""
    powers_by_band = channel_powers(log, 0)
    times_s = start_s + np.arange(len(log.powers)) / rate_hz
    is_already_logarithmic = log.unit.startswith("log")
    uses_log_axis = not is_already_logarithmic and bool((log.powers[:, 0] > 0).any())

    figure = _new_figure(f"{title}: the headset's own band powers, with no waveform")
    grid = figure.add_gridspec(1, 2, width_ratios=(3, 1))
    panel_count = len(powers_by_band) + (1 if log.estimates else 0)
    panels = _stacked_panels(grid[0], panel_count)
    for axes, (name, powers) in zip(panels, powers_by_band.items(), strict=False):
        low_hz, high_hz = log.edges_hz[name]
        axes.plot(times_s, powers, color=_colour_of(name), linewidth=0.8)
        axes.set_yscale("log" if uses_log_axis and (powers > 0).any() else "linear")
        axes.set_ylabel(f"{name.replace('_', ' ')}\n{low_hz:g} to {high_hz:g} Hz", rotation=0, ha="right", va="center")
        axes.margins(x=0)
    if log.estimates:
        _draw_estimates(panels[-1], times_s, log.estimates)
    panels[0].set_title(f"The bands in time ({log.unit})")
    panels[-1].set_xlabel("Time (s)")
    _draw_medians(figure.add_subplot(grid[1]), powers_by_band, uses_log_axis)
    return _render(figure, picture_format)


def _draw_estimates(axes: Axes, times_s: NDArray[np.float64], estimates: Mapping[str, NDArray[np.float64]]) -> None:
    """The headset's attention and meditation, in which 0 means that it had no estimate."""
    for (name, values), colour in zip(estimates.items(), ("black", "grey"), strict=False):
        axes.plot(times_s, np.where(values > 0, values, np.nan), color=colour, linewidth=0.8, label=name)
    axes.legend(loc="center right", bbox_to_anchor=(-0.04, 0.5), frameon=False, handlelength=1)


def _draw_medians(axes: Axes, powers_by_band: Mapping[str, NDArray[np.float64]], uses_log_axis: bool) -> None:
    names = [name.replace("_", " ") for name in powers_by_band]
    colours = [_colour_of(name) for name in powers_by_band]
    medians = [_finite_median(powers) for powers in powers_by_band.values()]
    bars = axes.barh(names, medians, color=colours, log=uses_log_axis)
    axes.bar_label(bars, fmt="{:,.0f}" if uses_log_axis else "{:.2f}", padding=3)
    axes.set_title("Their medians")
    axes.margins(x=0.2)
    axes.invert_yaxis()


def _finite_median(values: NDArray[np.float64]) -> float:
    finite = values[np.isfinite(values)]
    return float(np.median(finite)) if len(finite) else np.nan


def _colour_of(logged_band: str) -> str:
    """Both low_alpha and high_alpha, for example, have alpha's colour."""
    return next(colour for band, colour in zip(BANDS, _COLOURS, strict=True) if logged_band.endswith(band))


def _new_figure(title: str) -> Figure:
    figure = Figure(figsize=(14, 8), layout="constrained")
    figure.suptitle(title, fontsize=14, parse_math=False)
    return figure


def _stacked_panels(area: SubplotSpec, count: int) -> list[Axes]:
    """Panels one above the other, which share their x axis."""
    panels = area.subgridspec(count, 1).subplots(sharex=True, squeeze=False)
    return list(panels[:, 0])


def _render(figure: Figure, picture_format: str) -> bytes:
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    picture = io.BytesIO()
    figure.savefig(picture, format=picture_format, dpi=110)
    return picture.getvalue()
