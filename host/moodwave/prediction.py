"""A model's readings of a recording."""

from collections.abc import Mapping

from moodwave_edge.model.model import Model
from moodwave_edge.readings import Reading, classify_source
from moodwave_edge.recording import Recording
from moodwave_edge.sources.file import recording_source


def predict(model: Model, recording: Recording, *, channel_map: Mapping[str, str] | None = None) -> list[Reading]:
    """What the device would print for these samples. `channel_map` maps the model's names to the recording's."""
    return list(classify_source(model, recording_source(recording), renames=channel_map))
