"""What a user asks of a reader: which signals, under what names, and what the file leaves unsaid."""

import codecs
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from moodwave_edge.errors import MoodwaveError
from moodwave_edge.formats.limits import MAX_CHANNELS, MAX_RATE_HZ, check_signal_count
from moodwave_edge.signals.channels import eeg_indices, name_key, standard_name
from moodwave_edge.signals.recording import Signal
from moodwave_edge.signals.units import microvolts_per, parse_unit
from moodwave_edge.strings import listing, tidy


class PickedSignal(NamedTuple):
    signal_index: int
    """Its index among the file's signals."""
    name: str
    """What the channel is to be called."""


@dataclass(frozen=True)
class ReadOptions:
    channels: Sequence[str] = ()
    """The channels to read, in order: each a name, a number from 1, or NEW=OLD. By default, all that look like EEG."""
    preferred: Sequence[str] = ()
    """The channels to read if the file has them all. If not, its EEG is read, so the caller can say what there is."""
    rate_hz: float | None = None
    unit: str | None = None
    encoding: str | None = None
    """The code page of a text file that is not Unicode."""
    allow_no_eeg: bool = False
    band_powers: bool = False
    """Whether to read a MindWave's eight band powers as the channels, in place of its waveform."""

    def __post_init__(self) -> None:
        requests = self.channels.split(",") if isinstance(self.channels, str) else self.channels
        vars(self).update(channels=tuple(map(str, requests)))  # the class is frozen
        if self.unit is not None:
            parse_unit(self.unit)
        if self.rate_hz is not None and not 0 < self.rate_hz <= MAX_RATE_HZ:
            raise MoodwaveError(f"{self.rate_hz} Hz is not a rate. Pass one above 0 and up to {MAX_RATE_HZ:,}.")
        try:
            codecs.lookup(self.encoding or "ascii")
            b"a".decode(self.encoding or "ascii", "replace")  # refuses codecs that are not for text, such as hex
        except (LookupError, ValueError):
            raise MoodwaveError(f"{self.encoding!r} is not an encoding. Name one such as cp1251 or gbk.") from None

    def pick(self, signals: Sequence[Signal], where: object) -> list[PickedSignal]:
        """The signals to read as channels, in order. `where` names the file in messages."""
        check_signal_count(len(signals), where)
        names = distinct_names(signals)
        index_of = _indices_by_key(signals, names)
        if self.channels:
            picked = [_find_requested(request, names, index_of, where) for request in self.channels]
        elif self.preferred and all(name_key(name) in index_of for name in self.preferred):
            picked = [PickedSignal(index_of[name_key(name)], standard_name(name)) for name in self.preferred]
        else:
            picked = [PickedSignal(index, names[index]) for index in _eeg_signal_indices(signals)]
        picked = list(dict.fromkeys(picked))  # a channel that is asked for twice is read once

        if not picked and not self.allow_no_eeg:
            raise MoodwaveError(
                f"{where} has nothing like EEG among {listing(names)}. "
                "Pick and name yours with --channels, by name or number, such as --channels F3=1,F4=2."
            )
        if len(picked) > MAX_CHANNELS:
            raise MoodwaveError(f"{where} has over {MAX_CHANNELS} channels. Choose fewer with --channels.")
        if len({name_key(name) for _, name in picked}) < len(picked):
            raise MoodwaveError("--channels gives two channels the same name. Give each its own.")
        return picked

    def microvolts_per_value(self, signal: Signal, where: object) -> float:
        """The signal's scale, from the user's unit, or else the file's. With neither, the values are microvolts."""
        scale = parse_unit(self.unit) if self.unit else microvolts_per(signal.unit or "uV")
        if scale is None:
            raise MoodwaveError(
                f"{where}: {signal.name} is in {signal.unit!r}, which is not a voltage. Leave it out with --channels; "
                "or pass what one of its values is worth, such as --unit uV or --unit 0.02235uV."
            )
        return scale


def distinct_names(signals: Sequence[Signal]) -> list[str]:
    """The signals' standard names, all different: the second with one name becomes `NAME#2`."""
    seen: Counter[str] = Counter()
    names = []
    for number, signal in enumerate(signals, 1):
        name = standard_name(signal.name) or f"signal {number}"
        key = name.casefold()
        seen[key] += 1
        names.append(name if seen[key] == 1 else f"{name}#{seen[key]}")
    return names


def names_left_out(signals: Sequence[Signal], read_indices: Sequence[int]) -> tuple[str, ...]:
    """The distinct names of the signals that are not read."""
    return tuple(name for index, name in enumerate(distinct_names(signals)) if index not in read_indices)


def _eeg_signal_indices(signals: Sequence[Signal]) -> list[int]:
    """The indices of the EEG signals. The header decides where it can, and otherwise the name."""
    named_as_eeg = set(eeg_indices([signal.name for signal in signals]))
    indices = []
    for index, signal in enumerate(signals):
        is_eeg = index in named_as_eeg if signal.is_eeg is None else signal.is_eeg
        if is_eeg:
            indices.append(index)
    return indices


def _indices_by_key(signals: Sequence[Signal], names: Sequence[str]) -> dict[str, int]:
    """Each signal's index under its number, aliases and name. A name outranks an alias, and an alias a number."""
    index_of = {str(index + 1): index for index in range(len(signals))}
    for index, signal in enumerate(signals):
        for alias in signal.aliases:
            index_of[name_key(alias)] = index
    for index, name in enumerate(names):
        index_of[name_key(name)] = index
    return index_of


def _find_requested(request: str, names: Sequence[str], index_of: dict[str, int], where: object) -> PickedSignal:
    """The signal that one entry of --channels means."""
    index = index_of.get(name_key(request))
    if index is not None:
        return PickedSignal(index, names[index])
    left, _, right = request.partition("=")
    # OLD=NEW is as natural to type, and is clear whenever only one side is in the file.
    for new, old in ((left, right), (right, left)):
        if tidy(new) and name_key(old) in index_of:
            return PickedSignal(index_of[name_key(old)], standard_name(new))
    raise MoodwaveError(
        f"{where} has no channel {tidy(right or left)}. It has {listing(names)}. "
        "Choose with --channels, by name or number; F3=2 names the second one F3."
    )
