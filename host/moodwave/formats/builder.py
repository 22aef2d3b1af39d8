"""What the binary readers share: from a file's list of signals to a Recording of the ones that were asked for."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.engine.kernels import resample
from moodwave_edge.errors import MoodwaveError, warn
from moodwave_edge.formats.limits import MAX_LOST_S, MIN_WAVEFORM_HZ, check_rate, check_size, low_rate_message
from moodwave_edge.formats.options import PickedSignal, ReadOptions, names_left_out
from moodwave_edge.signals.recording import Marker, Recording, Signal
from moodwave_edge.signals.units import suspect_unit_message
from moodwave_edge.strings import listing

Floats = NDArray[np.float64]

_MAX_RESAMPLED_UV = 250_000  # the engine holds only about half a volt


class RecordingBuilder:
    """Picks a file's channels from its `signals`, each of which must give its rate and its number of samples.

    A reader then calls `microvolts`, `with_gaps` if the file can have any, and `recording`.
    """

    def __init__(self, path: Path, signals: Sequence[Signal], options: ReadOptions) -> None:
        self._path = path
        self._signals = tuple(signals)
        self._options = options
        self._rates_hz = [signal.rate_hz or 0 for signal in signals]

        picked = options.pick(signals, path)
        # `info` also describes a file with no EEG. Then all of its signals set the rate and the length.
        all_indices = range(len(signals))
        picked_indices = [index for index, _ in picked]
        self.rate_hz = max((self._rates_hz[index] for index in picked_indices or all_indices), default=0)
        check_rate(self.rate_hz, path)

        kept = self._without_slow_signals(picked)
        self.channels = tuple(name for _, name in kept)
        self.indices = [index for index, _ in kept]
        """Each channel's index among the file's signals."""
        self.uv_per_value = [options.microvolts_per_value(signals[index], path) for index in self.indices]

        fastest = [signals[index] for index in self.indices or all_indices if self._rates_hz[index] == self.rate_hz]
        self.length = max(signal.samples or 0 for signal in fastest)
        if not self.length:
            raise MoodwaveError(f"{path} holds no samples. Record it again.")
        check_size(self.length * max(1, len(self.indices)), path)

    def _without_slow_signals(self, picked: list[PickedSignal]) -> list[PickedSignal]:
        min_rate_hz = min(self.rate_hz, MIN_WAVEFORM_HZ)
        slow_names = [name for index, name in picked if self._rates_hz[index] < min_rate_hz]
        if slow_names:
            problem = f"{self._path}: {listing(slow_names)} is too slow to be a waveform beside the other channels"
            if self._options.channels:
                raise MoodwaveError(f"{problem}. Leave it out of --channels.")
            warn(f"{problem}, and is left out.")
        return [signal for signal in picked if signal.name not in slow_names]

    def microvolts(self, load: Callable[[int], NDArray[np.generic]]) -> Floats:
        """The channels in microvolts, shape (samples, channels). A slower one is resampled to the fastest's rate.

        `load` takes a signal's index, and returns its values in its own unit and at its own rate.
        """
        samples_uv = np.full((self.length, len(self.indices)), np.nan, order="F")
        for column, index, uv_per_value in zip(samples_uv.T, self.indices, self.uv_per_value, strict=True):
            with np.errstate(all="ignore"):
                values_uv = np.asarray(load(index), np.float64) * uv_per_value
            values_uv[np.isinf(values_uv)] = np.nan
            own_rate_hz = self._rates_hz[index]
            if own_rate_hz != self.rate_hz and len(values_uv):
                values_uv = _resampled(values_uv, own_rate_hz, self.rate_hz)
            column[: len(values_uv)] = values_uv[: self.length]
        return samples_uv

    def with_gaps(self, samples_uv: Floats, lost_before: Floats, samples_per_record: int = 1) -> Floats:
        """The samples with rows of NaN inserted. `lost_before` is how many are missing before each record."""
        if not lost_before.sum() <= MAX_LOST_S * self.rate_hz:  # written so that NaN is refused too
            raise MoodwaveError(
                f"{self._path} has over {MAX_LOST_S // 3600} hours of gaps. Export each part as its own file."
            )
        if not lost_before.any():
            return samples_uv
        length = len(samples_uv) + int(lost_before.sum())
        check_size(length * samples_uv.shape[1], self._path)
        rows = np.cumsum(lost_before).astype(np.int64).repeat(samples_per_record)
        rows = rows + np.arange(len(samples_uv))
        with_gaps_uv = np.full((length, samples_uv.shape[1]), np.nan)
        with_gaps_uv[rows] = samples_uv
        return with_gaps_uv

    def recording(
        self, format_name: str, samples_uv: Floats, markers: Iterable[Marker], notes: Sequence[str] = ()
    ) -> Recording:
        not_a_waveform = None
        doubt = None
        if self.rate_hz < MIN_WAVEFORM_HZ:
            not_a_waveform = low_rate_message(self._path, self.rate_hz)
        elif not self._options.unit:
            stated = all(self._signals[index].unit for index in self.indices)
            doubt = suspect_unit_message(samples_uv, self._path, stated=stated)
        return Recording(
            channels=self.channels,
            rate_hz=float(f"{self.rate_hz:.9g}"),
            samples_uv=samples_uv,
            markers=tuple(sorted(markers, key=lambda marker: marker.t)),
            format=format_name,
            name=str(self._path),
            inserted=max(0, len(samples_uv) - self.length),
            not_a_waveform=not_a_waveform,
            doubt=doubt,
            signals=self._signals,
            left_out=names_left_out(self._signals, self.indices),
            notes=tuple(notes),
        )


def _resampled(values_uv: Floats, from_hz: float, to_hz: float) -> Floats:
    """One signal at another rate. Its gaps are bridged for the filter, and are NaN again in the result."""
    is_missing = np.isnan(values_uv)
    # A signal that is too large for the engine goes through it scaled down.
    peak_uv = float(np.abs(np.nan_to_num(values_uv)).max())
    divisor = max(1.0, peak_uv / _MAX_RESAMPLED_UV)
    present = np.flatnonzero(~is_missing)
    if len(present):
        values_uv = np.interp(np.arange(len(values_uv)), present, values_uv[present])
    result_uv = resample(values_uv[:, np.newaxis] / divisor, from_hz, to_hz)[:, 0] * divisor
    source_rows = np.minimum(np.arange(len(result_uv)) * from_hz // to_hz, len(values_uv) - 1)
    result_uv[is_missing[source_rows.astype(np.int64)]] = np.nan
    return result_uv
