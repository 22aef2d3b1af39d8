"""A model's readings of a recording."""

from collections.abc import Mapping

from moodwave_edge.band_powers import as_band_recording
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.model.model import Model
from moodwave_edge.readings import Reader, Reading
from moodwave_edge.recording import Recording
from moodwave_edge.sources.file import recording_source
from moodwave_edge.units import warn_of_volts


def predict(model: Model, recording: Recording, *, channel_map: Mapping[str, str] | None = None) -> list[Reading]:
    """What the device would print for these samples. `channel_map` maps the model's names to the recording's."""
    if not isinstance(model, Model) or not isinstance(recording, Recording):
        raise MoodwaveError("predict takes a Model and a Recording. Open files with load_model and read_recording.")
    if recording.format == "memory":
        warn_of_volts(recording.samples_uv)
    source = recording_source(as_band_recording(recording) if model.takes_band_powers else recording)
    reader = Reader(model, source, channel_map or {})
    return [reading for block in source.blocks() for reading in reader.push(block)] + reader.finish()
