"""A recording, whatever file it came from."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

MICROVOLTS_PER_UNIT = {"nV": 1e-3, "uV": 1.0, "mV": 1e3, "V": 1e6}


class Marker(NamedTuple):
    t: float
    """Seconds from the first sample."""
    code: str


@dataclass(frozen=True, eq=False)
class Recording:
    """The EEG channels of one file. `samples_uv` has shape (samples, channels), with NaN in gaps."""

    channels: tuple[str, ...]
    rate_hz: float
    samples_uv: NDArray[np.float64]
    markers: tuple[Marker, ...] = ()
    format: str = "memory"
    name: str = "the recording"
    left_out: tuple[str, ...] = ()
    """The file's other signals."""

    @property
    def duration_s(self) -> float:
        return len(self.samples_uv) / self.rate_hz


def standard_unit(text: str) -> str | None:
    """The key of MICROVOLTS_PER_UNIT that `text` spells, if any."""
    spelling = text.strip().lower().replace("µ", "u").replace("μ", "u").removesuffix("s")
    for word, letter in (("nano", "n"), ("micro", "u"), ("milli", "m"), ("volt", "v")):
        spelling = spelling.replace(word, letter)
    return next((unit for unit in MICROVOLTS_PER_UNIT if unit.lower() == spelling), None)
