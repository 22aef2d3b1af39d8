"""A report's pictures, as SVG."""

import io
import math
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.ticker import PercentFormatter
from numpy.typing import NDArray

from moodwave_edge.console import printable

_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")  # Okabe and Ito's
_INK, _GREY = "#1c2430", "#8a94a3"
_ROWS = {"Fp": 1, "AF": 2, "F": 3, "FC": 4, "FT": 4, "C": 5, "T": 5, "CP": 6, "TP": 6, "P": 7, "PO": 8, "O": 9}


@contextmanager
def _drawing(width: float, height: float, into: io.BytesIO) -> Iterator[Figure]:
    """Text stays text, so that the browser finds a font for any script."""
    style: Any = {"svg.fonttype": "none", "svg.hashsalt": "moodwave", "text.parse_math": False, "axes.edgecolor": _GREY}
    style |= {"axes.spines.top": False, "axes.spines.right": False, "legend.frameon": False}
    with matplotlib.rc_context(style), warnings.catch_warnings(action="ignore"):
        figure = Figure(figsize=(width, height), layout="constrained")
        yield figure
        figure.savefig(into, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))


def _short(text: str) -> str:
    return printable(text if len(text) <= 34 else f"{text[:33]}…")


def scores(rows: Mapping[str, tuple[float, float, float]], chance: float) -> bytes:
    """Each row is a score and its interval."""
    with _drawing(8, 0.85 + 0.28 * len(rows), svg := io.BytesIO()) as figure:
        axes = figure.add_subplot()
        for place, (score, low, high) in enumerate(rows.values()):
            axes.plot((low, high), (place, place), color=_COLOURS[0], alpha=0.3, linewidth=8, solid_capstyle="butt")
            axes.plot(score, place, "o", color=_COLOURS[0], clip_on=False)
        axes.axvline(chance, color=_INK, linestyle="--", linewidth=1)
        axes.annotate(
            "chance", (chance, 1), (0, 3), xycoords=("data", "axes fraction"), textcoords="offset points", ha="center"
        )
        axes.set(xlim=(0, 1), ylim=(len(rows) - 0.4, -0.6), xlabel="Balanced accuracy")
        axes.set_yticks(range(len(rows)), list(map(_short, rows)))
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.grid(axis="y", color="#eceef2")
    return svg.getvalue()


def confusion(counts: NDArray[np.int64], labels: Sequence[str]) -> bytes:
    shares, names = counts / counts.sum(axis=1, keepdims=True), list(map(_short, labels))
    with _drawing(max(8, len(labels) * 0.7), 1.2 + 0.6 * len(labels), svg := io.BytesIO()) as figure:
        axes = figure.add_subplot()
        axes.pcolormesh(shares, cmap="Blues", vmin=0, vmax=1, edgecolors="white", linewidth=2)
        for (row, column), share in np.ndenumerate(shares):
            text, colour = f"{share:.0%}\n{counts[row, column]:,}", "white" if share > 0.6 else _INK
            axes.text(column + 0.5, row + 0.5, text, ha="center", va="center", color=colour)
        axes.set_xticks(np.arange(len(names)) + 0.5, names, rotation=30 * (len(names) > 4))
        axes.set_yticks(np.arange(len(names)) + 0.5, names)
        axes.set(
            xlabel="The model said", ylabel="The truth", ylim=(len(names), 0), aspect=0.45 if len(names) < 8 else "auto"
        )
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)
    return svg.getvalue()


def bars(values: Mapping[str, float], measure: str) -> bytes:
    with _drawing(4.4, 0.8 + 0.28 * len(values), svg := io.BytesIO()) as figure:
        axes = figure.add_subplot(xlabel=measure)
        axes.barh(range(len(values)), list(values.values()), color=_COLOURS[0])
        axes.set_yticks(range(len(values)), list(map(_short, values)))
        axes.locator_params("x", nbins=5, steps=(1, 2, 5, 10))
        axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0 if max(values.values()) > 0.05 else 1))
        axes.invert_yaxis()
    return svg.getvalue()


def place_of(site: str) -> tuple[float, float] | None:
    """Seen from above, with the nose up. The ring from Fpz through T7 to Oz has a radius of 0.8."""
    match = re.fullmatch(r"([A-Z][A-Zp]?)(z|\d\d?)", site)
    if not match or match[1] not in _ROWS:
        return None
    row, number = _ROWS[match[1]], 0 if match[2] == "z" else int(match[2])
    outwards = min(number, 1) if row in (1, 9) else math.ceil(number / 2) / 4
    ring_x, ring_y, middle_y = 0.8 * math.sin(math.pi * row / 10), 0.8 * math.cos(math.pi * row / 10), 1 - 0.2 * row
    return (-1) ** number * outwards * ring_x, middle_y + (ring_y - middle_y) * outwards**2


def head_map(values: Mapping[str, float], measure: str, lowest: float = 0) -> bytes | None:
    """None if no channel is a known site. Nothing is drawn between electrodes, since nothing was measured there."""
    placed = {name: place for name in values if (place := place_of(name))}
    if not placed:
        return None
    with _drawing(4.4, 3.7, svg := io.BytesIO()) as figure:
        axes = figure.add_subplot(aspect=1, xlim=(-1.15, 1.15), ylim=(-1.1, 1.18))
        for centre, radius in (((-1, 0), 0.12), ((1, 0), 0.12), ((0, 0), 1)):
            axes.add_patch(Circle(centre, radius, facecolor="white", edgecolor=_GREY, linewidth=1.5))
        axes.plot((-0.12, 0, 0.12), (0.993, 1.14, 0.993), color=_GREY, linewidth=1.5)
        shown, is_dense = np.array([values[name] for name in placed]), len(placed) > 20
        top = max(shown.max(), lowest + 0.01)
        (x, y), size = np.transpose(list(placed.values())), 250 if is_dense else 620
        dots = axes.scatter(x, y, size, shown, cmap="Blues", vmin=lowest, vmax=top, edgecolors=_GREY, zorder=3)
        for (name, place), value in zip(placed.items(), shown, strict=True):
            colour = "white" if value - lowest > 0.6 * (top - lowest) else _INK
            axes.text(*place, name, ha="center", va="center", fontsize=5.5 if is_dense else 8.5, color=colour, zorder=4)
        figure.colorbar(dots, shrink=0.6, label=measure, format=PercentFormatter(1))
        axes.axis("off")
    return svg.getvalue()


def curves(
    x: Sequence[float], by_channel: Mapping[str, NDArray[np.float64]], labels: Sequence[str], *, is_erp: bool
) -> bytes:
    """A panel for each channel, whose array has a row for each label."""
    columns = 1 if len(by_channel) == 1 else 2
    rows = math.ceil(len(by_channel) / columns)
    with _drawing(8, 1 + 1.9 * rows, svg := io.BytesIO()) as figure:
        for number, (name, lines) in enumerate(by_channel.items(), 1):
            axes = figure.add_subplot(rows, columns, number)
            for index, line in enumerate(lines):
                axes.plot(x, line, ("-", "--", "-.")[index % 3], color=_COLOURS[index % len(_COLOURS)], linewidth=1.6)
            axes.set_title(_short(name), loc="left", fontsize=10, fontweight="bold")
            axes.margins(x=0)
            handles = list(axes.lines)
            if is_erp:
                axes.axvline(0, color=_GREY, linewidth=0.8)
        figure.supxlabel("Time from the marker (ms)" if is_erp else "Frequency (Hz)", fontsize=10)
        figure.supylabel("µV" if is_erp else "Power (dB of 1 µV²/Hz)", fontsize=10)
        figure.legend(handles, list(map(_short, labels)), loc="outside upper center", ncols=min(4, len(labels)))
    return svg.getvalue()
