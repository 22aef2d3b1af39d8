"""Choosing the model for a live run, and opening the source in the way that the model needs."""

from dataclasses import replace
from typing import TYPE_CHECKING

from moodwave_edge.model.file import read_packed, unpack
from moodwave_edge.model.model import Model
from moodwave_edge.runtime.predictor import Predictor
from moodwave_edge.runtime.settings import RunSettings
from moodwave_edge.runtime.watchdog import Watchdog
from moodwave_edge.signals.channels import names_at_source
from moodwave_edge.signals.source import Source
from moodwave_edge.sources import kind_of, open_source

if TYPE_CHECKING:
    from moodwave_edge.runtime.model_swap import SwappingPredictor

_KINDS_WITH_BAND_POWERS = ("file", "mindwave")
_KINDS_WITH_MARKERS = ("file", "lsl")


def open_source_and_predictor(
    settings: RunSettings, watchdog: Watchdog
) -> "tuple[Source, Predictor | SwappingPredictor]":
    """Load the named model file, or else the installed model, and then open the source for it."""
    if settings.model_path:
        model = unpack(read_packed(settings.model_path), str(settings.model_path), with_code=False)
        source = _open_source_for(model, settings, watchdog)
        return source, Predictor(model, source, settings.channel_map)

    # A run of a named file starts sooner without these.
    from moodwave_edge.model import store
    from moodwave_edge.model.probation import current_probation
    from moodwave_edge.runtime.model_swap import SwappingPredictor

    probation = current_probation(store.home())
    with probation.counting_failure():
        installed = store.load(probation.home, probation.entry)
    source = _open_source_for(installed.model, settings, watchdog)
    return source, SwappingPredictor(probation, installed, source, settings.channel_map)


def _open_source_for(model: Model, settings: RunSettings, watchdog: Watchdog) -> Source:
    kind = kind_of(settings.source_address)
    # Of a file, only the model's channels are read, unless it is being recorded.
    reads_only_needed = kind == "file" and not settings.record_to
    preferred = names_at_source(model.channels, settings.channel_map) if reads_only_needed else ()
    band_powers = model.takes_band_powers and kind in _KINDS_WITH_BAND_POWERS

    options = settings.source_options()
    read_options = replace(options.read_options, preferred=preferred, band_powers=band_powers)
    options = replace(options, read_options=read_options)
    if model.follows_markers and kind not in _KINDS_WITH_MARKERS:
        options = replace(options, markers=options.markers or "stdin")
    if settings.wait_for_headset:
        options = replace(options, while_waiting=watchdog.feed)

    watchdog.notify("READY=1")  # before the headset answers, since the wait for it has no limit
    return open_source(settings.source_address, options)
