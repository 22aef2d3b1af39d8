"""What the user asks of a live run."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from moodwave_edge.sources.options import SourceOptions


class RunSettings(NamedTuple):
    model_path: Path | None
    """None runs the installed model, and changes to any that is installed meanwhile."""
    source_address: str
    """Such as `mindwave:/dev/rfcomm0`."""
    source_options: Callable[[], SourceOptions]
    """Called once the model has loaded, so that a fault of the model is reported before a fault of the options."""
    channel_map: Mapping[str, str]
    """The source's name for each channel of the model that it names differently."""
    wait_for_headset: bool
    seconds: float | None
    """How much signal to run for. None runs until the source ends."""
    show_live_view: bool
    """Whether standard output gets the one-line view in the place of JSON."""
    output_addresses: Sequence[str]
    """Where readings go besides standard output, such as `csv:today.csv`."""
    record_to: Path | None
    """A .bdf file, or a folder for one."""
