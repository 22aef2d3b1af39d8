"""Mind Monitor's log of a Muse. It holds the waveform only if its recording interval was set to Constant."""

from dataclasses import replace

from moodwave_edge.formats.options import ReadOptions
from moodwave_edge.formats.text.file import TextFile
from moodwave_edge.formats.text.layout import ContactColumn, Layout, Track
from moodwave_edge.signals.recording import Signal
from moodwave_edge.strings import tidy

_SITES = ("TP9", "AF7", "AF8", "TP10")
_BANDS_HZ = {"delta": (1, 4), "theta": (4, 8), "alpha": (7.5, 13), "beta": (13, 30), "gamma": (30, 44)}


def log(text: TextFile, table: Layout, options: ReadOptions) -> Layout | None:
    column_of = {tidy(name).lower().replace(" ", "_"): column for column, name in enumerate(table.header.names)}
    tracks, used = [], set()
    for site in _SITES:
        raw = column_of.get(f"raw_{site.lower()}")
        bands = [column_of[name] for band in _BANDS_HZ if (name := f"{band}_{site.lower()}") in column_of]
        bands = bands if len(bands) == len(_BANDS_HZ) else []
        # The fit is 1 when good, 2 when middling and 4 when the electrode is off.
        checks = {f"hsi_{site.lower()}": (0, 3), "headbandon": (1, 1), "head_band_on": (1, 1)}
        contact = [ContactColumn(column_of[name], *good) for name, good in checks.items() if name in column_of]
        if raw is not None or bands:
            tracks.append(Track(Signal(site, "uV", is_eeg=True), raw, None, bands, contact))
            used |= {raw, *bands}
    if not tracks:
        return None
    elements = [column_of["elements"]] if "elements" in column_of else []
    others = [track for track in table.tracks if track.column not in (*used, *elements)]
    return replace(
        table,
        format="mind-monitor",
        tracks=tracks + [track._replace(signal=track.signal._replace(is_eeg=False)) for track in others],
        markers=[*table.markers, *elements],
        asides=elements,
        likely_rate_hz=256 if table.time is not None else None,
        band_edges_hz=_BANDS_HZ if any(track.bands for track in tracks) else {},
        band_unit="log10 of power",
    )
