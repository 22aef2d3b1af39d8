"""Mind Monitor's log of a Muse. It holds the waveform only if its recording interval was set to Constant."""

from dataclasses import replace

from moodwave_edge.formats.options import ReadOptions
from moodwave_edge.formats.text.file import TextFile
from moodwave_edge.formats.text.layout import ContactColumn, Layout, SignalColumns
from moodwave_edge.signals.recording import Signal
from moodwave_edge.strings import tidy

_SITES = ("TP9", "AF7", "AF8", "TP10")
_BANDS_HZ = {"delta": (1, 4), "theta": (4, 8), "alpha": (7.5, 13), "beta": (13, 30), "gamma": (30, 44)}
_RATE_HZ = 256


def log_layout(text: TextFile, plain: Layout, options: ReadOptions) -> Layout | None:
    column_of = {tidy(name).lower().replace(" ", "_"): column for column, name in enumerate(plain.header.names)}
    electrodes = [_electrode(site, column_of) for site in _SITES]
    electrodes = [electrode for electrode in electrodes if electrode.column is not None or electrode.bands]
    if not electrodes:
        return None

    # `Elements` holds the headband's own detections, such as blinks, on rows of their own.
    element_columns = [column_of["elements"]] if "elements" in column_of else []
    used_columns: set[int | None] = set(element_columns)
    for electrode in electrodes:
        used_columns.update([electrode.column, *electrode.bands])
    others = [signal.as_not_eeg() for signal in plain.signals if signal.column not in used_columns]
    has_bands = any(electrode.bands for electrode in electrodes)
    return replace(
        plain,
        format="mind-monitor",
        signals=electrodes + others,
        marker_columns=[*plain.marker_columns, *element_columns],
        status_columns=element_columns,
        likely_rate_hz=_RATE_HZ if plain.time_column is not None else None,
        band_edges_hz=_BANDS_HZ if has_bands else {},
        band_unit="log10 of power",
    )


def _electrode(site: str, column_of: dict[str, int]) -> SignalColumns:
    """Whichever of a site's columns the file has. Its band powers count only if all five are there."""
    key = site.lower()
    band_names = [f"{band}_{key}" for band in _BANDS_HZ]
    has_bands = all(name in column_of for name in band_names)
    # HSI, the horseshoe indicator, is 1 for a good fit, 2 for a middling one, and 4 when the electrode is off.
    good_ranges = {f"hsi_{key}": (0, 3), "headbandon": (1, 1), "head_band_on": (1, 1)}
    return SignalColumns(
        Signal(site, "uV", is_eeg=True),
        column_of.get(f"raw_{key}"),
        bands=[column_of[name] for name in band_names] if has_bands else [],
        contact=[ContactColumn(column_of[name], *good) for name, good in good_ranges.items() if name in column_of],
    )
