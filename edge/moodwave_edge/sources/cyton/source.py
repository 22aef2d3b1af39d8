"""An OpenBCI Cyton: 8 channels at 250 Hz, or with a Daisy 16 at 125 Hz."""

from moodwave_edge.signals.headsets import CYTON_SITES, ads1299_uv_per_count
from moodwave_edge.signals.recording import Signal
from moodwave_edge.signals.source import Chunk, Source
from moodwave_edge.sources.ads1299.samples import storage_range
from moodwave_edge.sources.connection import Connection, StreamInfo
from moodwave_edge.sources.cyton import protocol
from moodwave_edge.sources.cyton.link import open_link
from moodwave_edge.sources.live import live_source
from moodwave_edge.sources.options import SourceOptions


def open_cyton(path: str, options: SourceOptions) -> Source:
    return live_source("The Cyton", lambda: _connect(path, options), options)


def _connect(path: str, options: SourceOptions) -> Connection:
    with open_link(path) as link:
        channel_count = link.set_up(options.gain, test_signal=options.test_signal)
        packets_per_sample = channel_count // protocol.CHANNELS_PER_PACKET
        rate_hz = protocol.PACKETS_PER_S // packets_per_sample
        signals = [Signal(name) for name in CYTON_SITES[:channel_count]]
        picked = options.read_options.pick(signals, "The Cyton")
        yield StreamInfo(tuple(name for _, name in picked), rate_hz, storage_range(options.gain))

        columns = [column for column, _ in picked]
        uv_per_count = ads1299_uv_per_count(options.gain)
        for counts in link.read_counts(has_daisy=packets_per_sample == 2):
            yield Chunk(counts[:, columns] * uv_per_count)
