"""An OpenBCI Cyton behind its USB dongle, with or without a Daisy."""

import time
from contextlib import suppress

import serial

from moodwave_edge.errors import LinkLost, MoodwaveError
from moodwave_edge.signals.headsets import CYTON_SITES, ads1299_uv_per_count
from moodwave_edge.signals.recording import Signal
from moodwave_edge.signals.source import Chunk, Source, StorageRange
from moodwave_edge.sources.connection import Connection, StreamInfo
from moodwave_edge.sources.cyton import protocol
from moodwave_edge.sources.live import live_source
from moodwave_edge.sources.options import SourceOptions
from moodwave_edge.sources.serial_port import PORT_ERRORS, open_port, read_port

_RESET_S, _REPLY_S = 4.0, 0.5
_SILENCE_LIMIT_S = 1.0  # the counter goes full circle in 1.024 s


def open_cyton(path: str, options: SourceOptions) -> Source:
    def connect() -> Connection:
        with open_port(path, protocol.BAUD) as port:
            try:
                yield from _stream(port, path, options)
            except PORT_ERRORS as error:
                raise LinkLost(f"The port {path} closed. Check the dongle.") from error
            finally:
                with suppress(*PORT_ERRORS):
                    port.write(b"s")

    return live_source("The Cyton", connect, options)


def _stream(port: serial.Serial, path: str, options: SourceOptions) -> Connection:
    count = _set_up(port, path, options)
    picked = options.reading.pick([Signal(name) for name in CYTON_SITES[:count]], "The Cyton")
    yield StreamInfo(
        tuple(name for _, name in picked), protocol.PACKETS_PER_S * 8 // count, StorageRange(4_500_000 // options.gain)
    )

    port.write(b"b")
    parser, columns, silent_s = protocol.Parser(has_daisy=count == 16), [place for place, _ in picked], -_RESET_S
    reads = read_port(port)
    while silent_s < _SILENCE_LIMIT_S:
        started = time.monotonic()
        try:
            counts = parser.feed(next(reads))
        except PORT_ERRORS:
            yield Chunk(parser.feed(b"")[:, columns] * ads1299_uv_per_count(options.gain))  # the last packet
            raise
        silent_s = 0 if len(counts) else silent_s + min(time.monotonic() - started, 0.1)
        yield Chunk(counts[:, columns] * ads1299_uv_per_count(options.gain))
    raise LinkLost(f"The Cyton on {path} sends no samples. Check its battery, and bring it nearer.")


def _set_up(port: serial.Serial, path: str, options: SourceOptions) -> int:
    """Gives the number of channels. Opening the port does not reset the board, so it may be streaming."""
    port.write(b"s")
    time.sleep(0.1)
    port.reset_input_buffer()
    banner = _ask(port, "v", _RESET_S)
    if b"Failure" in banner or not banner:
        raise LinkLost(f"No Cyton answers on {path}. Set the board's switch to PC, and the dongle's to GPIO6.")
    if protocol.END_OF_REPLY not in banner:
        raise MoodwaveError(f"The device on {path} is not a Cyton. Check the port.")
    count = 16 if b"on daisy" in banner.lower() or _ask(port, "C", _REPLY_S).endswith(b"16$$$") else 8

    setting = f"0{protocol.GAINS.index(options.gain)}0110X"
    commands = ["d", *(f"x{letter}{setting}" for letter in protocol.CHANNEL_LETTERS[:count] if options.gain != 24)]
    for command in commands + ["-"] * options.test_signal:
        if b"Failure" in _ask(port, command, _REPLY_S):
            raise LinkLost(f"The Cyton on {path} refused the command {command}. Switch it off and on.")
    return count


def _ask(port: serial.Serial, command: str, limit_s: float) -> bytes:
    for character in command:
        port.write(character.encode())
        time.sleep(0.012 * (len(command) > 1))  # old firmware needs the pause
    reply, deadline = b"", time.monotonic() + limit_s
    while not reply.endswith(protocol.END_OF_REPLY) and time.monotonic() < deadline:
        reply = reply[-4096:] + port.read(port.in_waiting or 1)
    return reply
