"""How large a recording may be. docs/formats.md states these."""

from moodwave_edge.errors import MoodwaveError

MAX_CHANNELS = 256
MAX_SIGNALS = 2048
"""The most signals in one file, EEG or not."""
MIN_WAVEFORM_HZ = 50
MAX_RATE_HZ = 100_000
MAX_LOST_S = 6 * 3600
"""The most that a recording's gaps may add up to."""
MAX_VALUES = 2**29
"""The most samples times channels, gaps included. That is 4 GiB in memory."""


def check_signal_count(count: int, name: object) -> None:
    if count > MAX_SIGNALS:
        raise MoodwaveError(f"{name} has {count:,} signals, and {MAX_SIGNALS:,} are read. Export the EEG alone.")


def check_rate(rate_hz: float, name: object) -> None:
    if not 0 < rate_hz <= MAX_RATE_HZ:
        raise MoodwaveError(
            f"{name} has a rate of {rate_hz:g} Hz, and up to {MAX_RATE_HZ:,} Hz is read. Export it again at a "
            "lower rate; or if it is a text file whose times were misread, pass --rate."
        )


def check_size(values: float, name: object) -> None:
    if not values <= MAX_VALUES:
        raise MoodwaveError(
            f"{name} unpacks to {values:,.0f} values, and {MAX_VALUES:,} are read at once. "
            "Choose fewer --channels, or split the file."
        )


def low_rate_message(name: object, rate_hz: float) -> str:
    return (
        f"{name} has {rate_hz:g} samples a second, and an EEG waveform needs at least {MIN_WAVEFORM_HZ}. "
        "Record the raw signal; or if the rate was misread, pass --rate."
    )
