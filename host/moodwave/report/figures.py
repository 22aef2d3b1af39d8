"""A report's pictures, each as the bytes of an SVG file."""

import io
import math
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.ticker import PercentFormatter
from numpy.typing import NDArray

from moodwave.report.scalp import scalp_position
from moodwave_edge.console import printable

_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")  # Okabe and Ito's
_LINE_STYLES = ("-", "--", "-.")
_TEXT_COLOUR = "#1c2430"
_GREY = "#8a94a3"
_DARK_SHADE = 0.6  # beyond this share of the colour scale, text is white
_ROW_INCHES = 0.28
_MAX_NAME_LENGTH = 34
_MAX_LARGE_DOTS = 20
_STYLE: Any = {
    "svg.fonttype": "none",  # text stays text, so that the browser finds a font for any script
    "svg.hashsalt": "moodwave",  # the same picture has the same bytes
    "text.parse_math": False,
    "axes.edgecolor": _GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}


def scores(rows: Mapping[str, tuple[float, float, float]], chance: float) -> bytes:
    """A dot on a bar for each named row, which is a balanced accuracy and the low and high ends of its interval."""
    with _styled_figure(8, 0.85 + _ROW_INCHES * len(rows)) as figure:
        axes = figure.add_subplot()
        for y, (score, low, high) in enumerate(rows.values()):
            axes.plot((low, high), (y, y), color=_COLOURS[0], alpha=0.3, linewidth=8, solid_capstyle="butt")
            axes.plot(score, y, "o", color=_COLOURS[0], clip_on=False)
        axes.axvline(chance, color=_TEXT_COLOUR, linestyle="--", linewidth=1)
        axes.annotate(
            "chance",
            xy=(chance, 1),
            xycoords=("data", "axes fraction"),
            xytext=(0, 3),
            textcoords="offset points",
            ha="center",
        )
        axes.set(xlim=(0, 1), ylim=(len(rows) - 0.4, -0.6), xlabel="Balanced accuracy")
        axes.set_yticks(range(len(rows)), _short_names(rows))
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.grid(axis="y", color="#eceef2")
        return _to_svg(figure)


def confusion(counts: NDArray[np.int64], labels: Sequence[str]) -> bytes:
    """A confusion matrix. `counts` has a row for each true label and a column for each predicted one."""
    shares = counts / counts.sum(axis=1, keepdims=True)
    names = _short_names(labels)
    centres = [index + 0.5 for index in range(len(labels))]
    with _styled_figure(max(8, len(labels) * 0.7), 1.2 + 0.6 * len(labels)) as figure:
        axes = figure.add_subplot()
        axes.pcolormesh(shares, cmap="Blues", vmin=0, vmax=1, edgecolors="white", linewidth=2)
        for (row, column), share in np.ndenumerate(shares):
            text = f"{share:.0%}\n{counts[row, column]:,}"
            colour = "white" if share > _DARK_SHADE else _TEXT_COLOUR
            axes.text(centres[column], centres[row], text, ha="center", va="center", color=colour)
        axes.set_xticks(centres, names, rotation=30 if len(labels) > 4 else 0)
        axes.set_yticks(centres, names)
        aspect = 0.45 if len(labels) < 8 else "auto"
        axes.set(xlabel="The model said", ylabel="The truth", ylim=(len(labels), 0), aspect=aspect)
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)
        return _to_svg(figure)


def bars(values: Mapping[str, float], measure: str) -> bytes:
    """A horizontal bar for each named share, on an axis titled `measure`."""
    with _styled_figure(4.4, 0.8 + _ROW_INCHES * len(values)) as figure:
        axes = figure.add_subplot(xlabel=measure)
        axes.barh(range(len(values)), list(values.values()), color=_COLOURS[0])
        axes.set_yticks(range(len(values)), _short_names(values))
        axes.locator_params("x", nbins=5, steps=(1, 2, 5, 10))
        decimals = 0 if max(values.values()) > 0.05 else 1
        axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=decimals))
        axes.invert_yaxis()
        return _to_svg(figure)


def head_map(values: Mapping[str, float], measure: str, scale_min: float = 0) -> bytes | None:
    """Each channel's share as a shaded dot on a head, or None if no channel is a known site.

    Nothing is drawn between electrodes, since nothing was measured there.
    """
    positions = {}
    for name in values:
        if position := scalp_position(name):
            positions[name] = position
    if not positions:
        return None
    x, y = np.transpose(list(positions.values()))
    shades = np.array([values[name] for name in positions])
    scale_max = max(shades.max(), scale_min + 0.01)
    is_crowded = len(positions) > _MAX_LARGE_DOTS
    dot_area = 250 if is_crowded else 620
    font_size = 5.5 if is_crowded else 8.5

    with _styled_figure(4.4, 3.7) as figure:
        axes = figure.add_subplot(aspect=1, xlim=(-1.15, 1.15), ylim=(-1.1, 1.18))
        _draw_head(axes)
        dots = axes.scatter(x, y, dot_area, shades, cmap="Blues", vmin=scale_min, vmax=scale_max, edgecolors=_GREY)
        dots.set_zorder(3)  # above the head's outline
        for name, position in positions.items():
            is_dark = values[name] - scale_min > _DARK_SHADE * (scale_max - scale_min)
            colour = "white" if is_dark else _TEXT_COLOUR
            axes.text(*position, name, ha="center", va="center", fontsize=font_size, color=colour, zorder=4)
        figure.colorbar(dots, shrink=0.6, label=measure, format=PercentFormatter(1))
        axes.axis("off")
        return _to_svg(figure)


def _draw_head(axes: Axes) -> None:
    outline: dict[str, Any] = {"facecolor": "white", "edgecolor": _GREY, "linewidth": 1.5}
    for ear_x in (-1, 1):
        axes.add_patch(Circle((ear_x, 0), 0.12, **outline))
    axes.add_patch(Circle((0, 0), 1, **outline))
    nose_x = (-0.12, 0, 0.12)
    nose_y = (0.993, 1.14, 0.993)
    axes.plot(nose_x, nose_y, color=_GREY, linewidth=1.5)


def curves(
    x: Sequence[float], by_channel: Mapping[str, NDArray[np.float64]], labels: Sequence[str], *, is_erp: bool
) -> bytes:
    """A panel for each channel, whose array has shape (labels, len(x)).

    The curves are event-related potentials in µV over milliseconds if `is_erp`, and else spectra in dB over hertz.
    """
    columns = 1 if len(by_channel) == 1 else 2
    rows = math.ceil(len(by_channel) / columns)
    with _styled_figure(8, 1 + 1.9 * rows) as figure:
        for number, (name, label_curves) in enumerate(by_channel.items(), 1):
            axes = figure.add_subplot(rows, columns, number)
            for index, curve in enumerate(label_curves):
                line_style = _LINE_STYLES[index % len(_LINE_STYLES)]
                colour = _COLOURS[index % len(_COLOURS)]
                axes.plot(x, curve, line_style, color=colour, linewidth=1.6)
            axes.set_title(_short_name(name), loc="left", fontsize=10, fontweight="bold")
            axes.margins(x=0)
            legend_lines = list(axes.lines)  # every panel has the same styles
            if is_erp:
                axes.axvline(0, color=_GREY, linewidth=0.8)
        figure.supxlabel("Time from the marker (ms)" if is_erp else "Frequency (Hz)", fontsize=10)
        figure.supylabel("µV" if is_erp else "Power (dB of 1 µV²/Hz)", fontsize=10)
        figure.legend(legend_lines, _short_names(labels), loc="outside upper center", ncols=min(4, len(labels)))
        return _to_svg(figure)


@contextmanager
def _styled_figure(width_inches: float, height_inches: float) -> Iterator[Figure]:
    """The style also governs saving, so call `_to_svg` inside this context."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings(action="ignore"):
        yield Figure(figsize=(width_inches, height_inches), layout="constrained")


def _to_svg(figure: Figure) -> bytes:
    svg = io.BytesIO()
    no_metadata = dict.fromkeys(("Date", "Creator", "Format", "Type"))
    figure.savefig(svg, format="svg", metadata=no_metadata)
    return svg.getvalue()


def _short_name(name: str) -> str:
    if len(name) > _MAX_NAME_LENGTH:
        name = f"{name[: _MAX_NAME_LENGTH - 1]}…"
    return printable(name)


def _short_names(names: Iterable[str]) -> list[str]:
    return [_short_name(name) for name in names]
