"""Three pictures of one channel: its five bands in time, their spectra, and their energy."""

import io

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from moodwave.bands.waveform import ChannelBands
from moodwave_edge.engine.kernels import BANDS
from moodwave_edge.signals.recording import BandLog

_COLOURS = ("#0072B2", "#009E73", "#E69F00", "#D55E00", "#CC79A7")  # Okabe and Ito's, safe for colour blindness
_MAX_POINTS = 6000


def draw_bands(bands: ChannelBands, title: str, picture_format: str, start_s: float = 0) -> bytes:
    """`start_s` is where in the file the first sample lies."""
    figure = Figure(figsize=(14, 8), layout="constrained")
    figure.suptitle(title, fontsize=14, parse_math=False)
    grid = figure.add_gridspec(5, 3, width_ratios=(5, 3.2, 2.4))
    in_time = grid[:, 0].subgridspec(5, 1).subplots(sharex=True, squeeze=False)[:, 0]
    in_frequency = grid[:, 1].subgridspec(5, 1).subplots(sharex=True, squeeze=False)[:, 0]
    for row, colour in enumerate(_COLOURS):
        _draw_signal(in_time[row], bands, row, colour, start_s)
        _draw_spectrum(in_frequency[row], bands, row, colour)
    in_time[0].set_title("The bands in time (µV)")
    in_time[-1].set_xlabel("Time (s)")
    in_frequency[0].set_title("Their spectra (µV²/Hz)")
    in_frequency[-1].set_xlabel("Frequency (Hz)")
    _draw_energy(figure.add_subplot(grid[:, 2]), bands)
    return _rendered(figure, picture_format)


def draw_log(log: BandLog, rate_hz: float, title: str, picture_format: str, start_s: float = 0) -> bytes:
    """A log's first channel. It has no spectra to show."""
    series = dict(zip(log.edges_hz, log.powers[:, 0].T, strict=True))
    colours = [colour for name in series for band, colour in zip(BANDS, _COLOURS, strict=True) if name.endswith(band)]
    scale = "linear" if log.unit.startswith("log") or not (log.powers[:, 0] > 0).any() else "log"
    figure = Figure(figsize=(14, 8), layout="constrained")
    figure.suptitle(f"{title}: the headset's own band powers, with no waveform", fontsize=14, parse_math=False)
    grid = figure.add_gridspec(1, 2, width_ratios=(3, 1))
    panels = grid[0].subgridspec(len(series) + bool(log.estimates), 1).subplots(sharex=True, squeeze=False)[:, 0]
    times_s = start_s + np.arange(len(log.powers)) / rate_hz
    for axes, (name, powers), colour in zip(panels, series.items(), colours, strict=False):
        axes.plot(times_s, powers, color=colour, linewidth=0.8)
        axes.set_yscale(scale if (powers > 0).any() else "linear")
        axes.set_ylabel(
            "{}\n{:g} to {:g} Hz".format(name.replace("_", " "), *log.edges_hz[name]),
            rotation=0,
            ha="right",
            va="center",
        )
        axes.margins(x=0)
    for (name, values), colour in zip(log.estimates.items(), ("black", "grey"), strict=False):
        panels[-1].plot(times_s, np.where(values > 0, values, np.nan), color=colour, linewidth=0.8, label=name)
        panels[-1].legend(loc="center right", bbox_to_anchor=(-0.04, 0.5), frameon=False, handlelength=1)
    panels[0].set_title(f"The bands in time ({log.unit})")
    panels[-1].set_xlabel("Time (s)")

    medians = [np.median(present) if len(present := p[np.isfinite(p)]) else np.nan for p in series.values()]
    summary = figure.add_subplot(grid[1])
    bars = summary.barh([name.replace("_", " ") for name in series], medians, color=colours, log=scale == "log")
    summary.bar_label(bars, fmt="{:,.0f}" if scale == "log" else "{:.2f}", padding=3)
    summary.set_title("Their medians")
    summary.margins(x=0.2)
    summary.invert_yaxis()
    return _rendered(figure, picture_format)


def _rendered(figure: Figure, picture_format: str) -> bytes:
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    picture = io.BytesIO()
    figure.savefig(picture, format=picture_format, dpi=110)
    return picture.getvalue()


def _draw_signal(axes: Axes, bands: ChannelBands, row: int, colour: str, start_s: float) -> None:
    signal_uv = bands.signals_uv[row]
    times_s = start_s + np.arange(len(signal_uv)) / bands.rate_hz
    if len(signal_uv) <= _MAX_POINTS:
        axes.plot(times_s, signal_uv, color=colour, linewidth=0.8)
    else:
        # The envelope looks the same as hours of samples would, and draws at once.
        starts = np.arange(0, len(signal_uv), 3 * len(signal_uv) // _MAX_POINTS)
        low, high = np.fmin.reduceat(signal_uv, starts), np.fmax.reduceat(signal_uv, starts)
        axes.fill_between(times_s[starts], low, high, color=colour, linewidth=0.5)
    name, summary = list(bands.summary.items())[row]
    axes.set_ylabel(f"{name}\n{summary['low_hz']:.3g} to {summary['high_hz']:.3g} Hz")
    axes.set_xlim(times_s[0], times_s[-1])


def _draw_spectrum(axes: Axes, bands: ChannelBands, row: int, colour: str) -> None:
    summary, spectrum = list(bands.summary.values())[row], bands.spectra[row]
    right_hz = min(bands.rate_hz / 2, 1.15 * bands.summary["gamma"]["high_hz"])
    axes.axvspan(summary["low_hz"], summary["high_hz"], color=colour, alpha=0.1, linewidth=0)
    axes.plot(bands.frequencies_hz, spectrum, color=colour, linewidth=1.2)
    peak = (summary["peak_hz"], float(np.interp(summary["peak_hz"], bands.frequencies_hz, spectrum)))
    axes.plot(*peak, "o", color="black", markersize=4)
    side = 1 if peak[0] < 0.7 * right_hz else -1
    axes.annotate(
        f"peak {peak[0]:.4g} Hz", peak, (6 * side, 4), textcoords="offset points", ha="left" if side > 0 else "right"
    )
    axes.set(xlim=(0, right_hz), ylim=(0, 1.3 * spectrum.max() or 1))


def _draw_energy(axes: Axes, bands: ChannelBands) -> None:
    bars = axes.bar(list(bands.summary), [band["rms_uv"] for band in bands.summary.values()], color=_COLOURS)
    axes.bar_label(bars, fmt="%.3g", padding=2)
    axes.set_title("Their energy (RMS, µV)")
    axes.set_ylim(bottom=0)
