"""What the binary readers share: from a file's list of signals to a Recording of the ones that were asked for."""

import logging
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.engine.kernels import resample
from moodwave_edge.errors import MoodwaveError, warn
from moodwave_edge.formats.limits import LOWEST_WAVEFORM_HZ, MAX_LOST_S, check_rate, check_size, low_rate_message
from moodwave_edge.formats.options import ReadOptions, distinct_names
from moodwave_edge.signals.recording import Marker, Recording, Signal
from moodwave_edge.signals.units import suspect_unit_message
from moodwave_edge.strings import listing

Floats = NDArray[np.float64]


class RecordingBuilder:
    """Each of the `signals` has its rate and its number of samples."""

    def __init__(self, path: Path, signals: Sequence[Signal], options: ReadOptions) -> None:
        self._path, self._signals, self._options = path, tuple(signals), options
        picked = options.pick(signals, path)
        rates = {place: signal.rate_hz or 0 for place, signal in enumerate(signals)}
        self.rate_hz = max((rates[place] for place, _ in picked), default=max(rates.values(), default=0))
        check_rate(self.rate_hz, path)
        slowest_hz = min(self.rate_hz, LOWEST_WAVEFORM_HZ)
        if slow := [name for place, name in picked if rates[place] < slowest_hz]:
            problem = f"{path}: {listing(slow)} is too slow to be a waveform beside the other channels"
            if options.channels:
                raise MoodwaveError(f"{problem}. Leave it out of --channels.")
            warn(f"{problem}, and is left out.")
        self.channels = tuple(name for _, name in picked if name not in slow)
        self.places = [place for place, name in picked if name not in slow]
        self.scales = [options.microvolts_per_value(signals[place], path) for place in self.places]
        fastest = [i for i in self.places or rates if rates[i] == self.rate_hz]
        self.length = max(signals[place].samples or 0 for place in fastest)
        if not self.length:
            raise MoodwaveError(f"{path} holds no samples. Record it again.")
        check_size(self.length * max(1, len(self.places)), path)

    def microvolts(self, load: Callable[[int], NDArray[np.generic]]) -> Floats:
        """`load` gives a signal in its own unit and at its own rate. A slower one is resampled to the fastest."""
        samples_uv = np.full((self.length, len(self.places)), np.nan, order="F")
        for column, place, scale in zip(samples_uv.T, self.places, self.scales, strict=True):
            with np.errstate(all="ignore"):
                values = np.asarray(load(place), np.float64) * scale
            values[np.isinf(values)] = np.nan
            if (own_hz := self._signals[place].rate_hz or 0) != self.rate_hz and len(values):
                values = _resampled(values, own_hz, self.rate_hz)
            column[: len(values)] = values[: self.length]
        return samples_uv

    def with_gaps(self, samples_uv: Floats, lost_before: Floats, step: int = 1) -> Floats:
        """`lost_before` counts the samples that are missing before each `step` of them."""
        if not lost_before.sum() <= MAX_LOST_S * self.rate_hz:
            raise MoodwaveError(
                f"{self._path} has over {MAX_LOST_S // 3600} hours of gaps. Export each part as its own file."
            )
        if not lost_before.any():
            return samples_uv
        length = len(samples_uv) + int(lost_before.sum())
        check_size(length * samples_uv.shape[1], self._path)
        spread = np.full((length, samples_uv.shape[1]), np.nan)
        spread[np.arange(len(samples_uv)) + np.cumsum(lost_before).astype(np.int64).repeat(step)] = samples_uv
        return spread

    def recording(
        self, format_name: str, samples_uv: Floats, markers: Iterable[Marker], notes: Sequence[str] = ()
    ) -> Recording:
        is_slow, doubt = self.rate_hz < LOWEST_WAVEFORM_HZ, None
        if not is_slow and not self._options.unit:
            doubt = suspect_unit_message(samples_uv, self._path, stated=all(self._signals[i].unit for i in self.places))
        return Recording(
            channels=self.channels,
            rate_hz=float(f"{self.rate_hz:.9g}"),
            samples_uv=samples_uv,
            markers=tuple(sorted(markers, key=lambda marker: marker.t)),
            format=format_name,
            name=str(self._path),
            inserted=max(0, len(samples_uv) - self.length),
            not_a_waveform=low_rate_message(self._path, self.rate_hz) if is_slow else None,
            doubt=doubt,
            signals=self._signals,
            left_out=tuple(name for i, name in enumerate(distinct_names(self._signals)) if i not in self.places),
            notes=tuple(notes),
        )


def _resampled(values_uv: Floats, from_hz: float, to_hz: float) -> Floats:
    """The engine holds only about half a volt, so a larger signal goes through it scaled down."""
    missing, shrink = np.isnan(values_uv), max(1.0, float(np.abs(np.nan_to_num(values_uv)).max()) / 250_000)
    present = np.flatnonzero(~missing)
    bridged = np.interp(np.arange(len(missing)), present, values_uv[present]) if len(present) else values_uv
    result = resample(bridged[:, np.newaxis] / shrink, from_hz, to_hz)[:, 0] * shrink
    result[missing[np.minimum(np.arange(len(result)) * from_hz // to_hz, len(missing) - 1).astype(np.int64)]] = np.nan
    return result


class _Complaints(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.ERROR)
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.messages.append(record.getMessage())


@contextmanager
def translating_errors(path: Path, kind: str, library: str) -> Iterator[list[str]]:
    """Around a library's call. On a damaged file each raises whatever it runs into, and some only log.

    Gives the errors that were logged.
    """
    logger, complaints = logging.getLogger(library), _Complaints()
    kept, logger.handlers, logger.propagate = (logger.handlers, logger.propagate), [complaints], False
    try:
        with warnings.catch_warnings(action="ignore"):
            yield complaints.messages
    except MoodwaveError:
        raise
    except Exception as error:
        raise damaged(path, kind, "it is cut short, or its parts do not fit together") from error
    finally:
        logger.handlers, logger.propagate = kept


def damaged(path: Path, kind: str, cause: object) -> MoodwaveError:
    return MoodwaveError(f"{path} is a damaged {kind} file: {cause}. Copy or export it again.")
