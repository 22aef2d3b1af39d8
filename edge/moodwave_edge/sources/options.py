"""How the user wants a source to be set up."""

from collections.abc import Callable
from dataclasses import dataclass, field

from moodwave_edge.formats.options import ReadOptions


@dataclass(frozen=True)
class SourceOptions:
    """The command line's flags. A source takes those that apply to it."""

    read_options: ReadOptions = field(default_factory=ReadOptions)
    """The channels, rate and unit, as for a file."""
    realtime: bool = False
    markers: str | None = None
    baud: int | None = None
    headset_id: int | None = None
    gain: int = 24
    drdy: str | None = None
    reference: str = "srb1"
    test_signal: bool = False
    """Whether an ADS1299 measures its own square wave in the place of the electrodes."""
    while_waiting: Callable[[], None] | None = None
    """With this, a headset that is absent at the start is waited for, and this is called meanwhile."""
