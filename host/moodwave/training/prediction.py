"""A model's readings of a recording."""

from collections.abc import Mapping

from moodwave_edge.errors import MoodwaveError
from moodwave_edge.model.model import Model
from moodwave_edge.model.reading import Reading
from moodwave_edge.runtime.predictor import Predictor
from moodwave_edge.signals.band_powers import as_band_recording
from moodwave_edge.signals.recording import Recording
from moodwave_edge.signals.units import warn_of_volts
from moodwave_edge.sources.file import recording_source


def predict(model: Model, recording: Recording, *, channel_map: Mapping[str, str] | None = None) -> list[Reading]:
    """What the device would print for these samples. `channel_map` maps the model's names to the recording's."""
    if not isinstance(model, Model) or not isinstance(recording, Recording):
        raise MoodwaveError("predict takes a Model and a Recording. Open files with load_model and read_recording.")
    if recording.format == "memory":
        warn_of_volts(recording.samples_uv)
    if model.takes_band_powers:
        recording = as_band_recording(recording)
    source = recording_source(recording)
    predictor = Predictor(model, source, channel_map or {})
    readings = []
    for chunk in source.chunks():
        readings += predictor.push(chunk)
    return readings + predictor.finish()
