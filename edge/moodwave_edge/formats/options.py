"""What a user asks of a reader: which signals, under what names, and what the file leaves unsaid."""

import codecs
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from moodwave_edge.errors import MoodwaveError
from moodwave_edge.formats.limits import HIGHEST_RATE_HZ, MAX_CHANNELS, check_signal_count
from moodwave_edge.signals.channels import eeg_indices, name_key, standard_name
from moodwave_edge.signals.recording import Signal
from moodwave_edge.signals.units import microvolts_per, parse_unit
from moodwave_edge.strings import listing, tidy


class PickedSignal(NamedTuple):
    place: int
    """Among the file's signals."""
    name: str


@dataclass(frozen=True)
class ReadOptions:
    channels: Sequence[str] = ()
    """Exactly these, in this order: each a name, a number from 1, or NEW=OLD. By default, whatever looks like EEG."""
    preferred: Sequence[str] = ()
    """These if the file has them all. Otherwise its EEG, so that the caller can say what there is."""
    rate_hz: float | None = None
    unit: str | None = None
    encoding: str | None = None
    """Of text that is not Unicode."""
    allow_no_eeg: bool = False
    band_powers: bool = False
    """A MindWave's eight, as the channels, in place of its waveform."""

    def __post_init__(self) -> None:
        wishes = self.channels.split(",") if isinstance(self.channels, str) else self.channels
        vars(self).update(channels=tuple(map(str, wishes)))
        if self.unit is not None:
            parse_unit(self.unit)
        if self.rate_hz is not None and not 0 < self.rate_hz <= HIGHEST_RATE_HZ:
            raise MoodwaveError(f"{self.rate_hz} Hz is not a rate. Pass one above 0 and up to {HIGHEST_RATE_HZ:,}.")
        try:
            codecs.lookup(self.encoding or "ascii")
            b"a".decode(self.encoding or "ascii", "replace")
        except (LookupError, ValueError):
            raise MoodwaveError(f"{self.encoding!r} is not an encoding. Name one such as cp1251 or gbk.") from None

    def pick(self, signals: Sequence[Signal], where: object) -> list[PickedSignal]:
        check_signal_count(len(signals), where)
        names = distinct_names(signals)
        places = _places_by_key(signals, names)
        if self.channels:
            picked = list(dict.fromkeys(_find(wish, names, places, where) for wish in self.channels))
        elif self.preferred and all(name_key(name) in places for name in self.preferred):
            picked = list(
                dict.fromkeys(PickedSignal(places[name_key(name)], standard_name(name)) for name in self.preferred)
            )
        else:
            by_name = set(eeg_indices([signal.name for signal in signals]))
            eeg = [i for i, signal in enumerate(signals) if (i in by_name if signal.is_eeg is None else signal.is_eeg)]
            picked = [PickedSignal(i, names[i]) for i in eeg]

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
        scale = parse_unit(self.unit) if self.unit else microvolts_per(signal.unit or "uV")
        if scale is None:
            raise MoodwaveError(
                f"{where}: {signal.name} is in {signal.unit!r}, which is not a voltage. Leave it out with --channels; "
                "or pass what one of its values is worth, such as --unit uV or --unit 0.02235uV."
            )
        return scale


def distinct_names(signals: Sequence[Signal]) -> list[str]:
    """Standard names. The second of two alike is `NAME#2`."""
    seen: Counter[str] = Counter()
    names = []
    for place, signal in enumerate(signals):
        name = standard_name(signal.name) or f"signal {place + 1}"
        seen[name.casefold()] += 1
        names.append(name if seen[name.casefold()] == 1 else f"{name}#{seen[name.casefold()]}")
    return names


def _places_by_key(signals: Sequence[Signal], names: Sequence[str]) -> dict[str, int]:
    """A name outranks an alias, and an alias a number."""
    places = {str(place + 1): place for place in range(len(signals))}
    places |= {name_key(alias): place for place, signal in enumerate(signals) for alias in signal.aliases}
    return places | {name_key(name): place for place, name in enumerate(names)}


def _find(wish: str, names: Sequence[str], places: dict[str, int], where: object) -> PickedSignal:
    if name_key(wish) in places:
        return PickedSignal(places[name_key(wish)], names[places[name_key(wish)]])
    left, _, right = wish.partition("=")
    # OLD=NEW is as natural to type, and is clear whenever only one side is in the file.
    for new, old in ((left, right), (right, left)):
        if tidy(new) and name_key(old) in places:
            return PickedSignal(places[name_key(old)], standard_name(new))
    raise MoodwaveError(
        f"{where} has no channel {tidy(right or left)}. It has {listing(names)}. "
        "Choose with --channels, by name or number; F3=2 names the second one F3."
    )
