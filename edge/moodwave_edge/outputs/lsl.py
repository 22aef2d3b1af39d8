"""A Lab Streaming Layer outlet of type `Readings`, with each reading's JSON as a sample."""

import time

from moodwave_edge.extras import import_extra
from moodwave_edge.outputs.sink import Sink

_MAX_HUNDREDS_WAITING = 10  # LSL sizes the buffer of an irregular stream in hundreds of samples
_CLOSE_WAIT_S = 0.3  # an outlet that closes at once takes its last samples with it


def connect(kind: str, name: str, labels: tuple[str, ...]) -> Sink:
    lsl = import_extra("pylsl", "lsl")
    info = lsl.StreamInfo(name, "Readings", 1, lsl.IRREGULAR_RATE, "string", f"moodwave {name}")
    listed = info.desc().append_child("labels")
    for label in labels:
        listed.append_child_value("label", label)
    outlet = lsl.StreamOutlet(info, max_buffered=_MAX_HUNDREDS_WAITING)
    return Sink(
        f"The LSL outlet {name}",
        send=lambda reading: outlet.push_sample([reading.to_json()]),
        close=lambda: time.sleep(_CLOSE_WAIT_S),
    )
