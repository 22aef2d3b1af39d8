import numpy as np
import pytest

from moodwave_edge.sources.mindwave import protocol
from moodwave_edge.sources.mindwave.protocol import ATTENTION, POOR_SIGNAL, RAW, Parser, packet
from moodwave_edge.sources.mindwave.source import waveform_chunks

VENDOR_EXAMPLE = bytes.fromhex("AAAA20 0200 8318 000094 000042 00000B 000064 00004D 00003D 000007 000005 040D 053D 34")
RAW_VECTORS = {
    "AA AA 04 80 02 00 64 19": 100,
    "AA AA 04 80 02 FF 9C E2": -100,
    "AA AA 04 80 02 FF FF 7F": -1,
    "AA AA 04 80 02 07 FF 77": 2047,
    "AA AA 04 80 02 F8 00 85": -2048,
    "AA AA 04 80 02 00 AA D3": 170,
    "AA AA 04 80 02 00 D3 AA": 211,
    "AA AA 04 80 02 00 55 28": 85,
}


def raw(count):
    return packet((RAW, int(count).to_bytes(2, "big", signed=True)))


def counts_in(*reads):
    parser = Parser()
    chunks = waveform_chunks(parser.feed(received) for received in reads)
    return [value for chunk in chunks for value in chunk.samples_uv[:, 0] / 0.2197265625]


def test_the_vendors_example():
    rows = Parser().feed(VENDOR_EXAMPLE)
    assert [code for code, _ in rows] == [0x02, 0x83, 0x04, 0x05]
    assert [int.from_bytes(rows[1][1][at : at + 3]) for at in range(0, 24, 3)] == [148, 66, 11, 100, 77, 61, 7, 5]
    assert packet(*rows) == VENDOR_EXAMPLE
    (chunk,) = waveform_chunks([rows + Parser().feed(raw(1))])
    assert chunk.extras == {"attention": 13, "meditation": 61, "poor_signal": 0}


@pytest.mark.parametrize(("text", "count"), RAW_VECTORS.items())
def test_a_raw_sample_is_signed_and_big_endian(text, count):
    assert counts_in(bytes.fromhex(text)) == [count]
    assert raw(count) == bytes.fromhex(text)


def test_checksum_may_equal_the_sync_byte():
    assert counts_in(bytes.fromhex(" ".join(RAW_VECTORS))) == list(RAW_VECTORS.values())


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("AA AA 05 55 04 63 04 32 0D", [(ATTENTION, b"\x32")]),
        ("AA AA 07 90 03 01 02 03 04 32 30", [(0x90, b"\1\2\3"), (ATTENTION, b"\x32")]),
        ("AA AA 03 80 02 01 7C", []),
        ("AA AA 00 FF", []),
        ("AA AA 02 BA 04 41 AA AA 02 BC 04 3F", []),
        ("AA AA 04 80 02 00 64 18", []),
        ("AA AA AA", []),
        ("AA AA AB", []),
        ("AA AA 02 D1 00 2E", [(protocol.NOT_FOUND, b"")]),
        ("AA AA 04 D0 02 05 05 23", [(protocol.CONNECTED, b"\5\5")]),
    ],
)
def test_odd_packets_cost_the_next_one_nothing(text, rows):
    assert [row for row in Parser().feed(bytes.fromhex(text) + raw(7)) if row[0] != protocol.DAMAGE] == [
        *rows,
        (RAW, b"\0\7"),
    ]


def test_a_false_header_swallows_no_packet():
    assert counts_in(b"\xaa\xaa\xa0" + b"".join(map(raw, range(40)))) == list(range(40))


@pytest.mark.parametrize("seed", range(30))
def test_any_chunking_of_packets_between_garbage_gives_the_samples(seed):
    generator = np.random.default_rng(seed)
    counts = generator.integers(-2048, 2048, 300).tolist()
    garbage = [bytes(generator.choice([0xAA, 0x55, 0x80, 0x04, 0x91, 0xFE], 30).tolist()) for _ in range(3)]
    stream = b"".join(junk + b"".join(map(raw, counts[100 * i : 100 * i + 100])) for i, junk in enumerate(garbage))
    cuts = [0, *sorted(generator.integers(0, len(stream), 400)), len(stream)]
    whole = counts_in(stream)
    assert counts_in(*map(stream.__getitem__, map(slice, cuts, cuts[1:]))) == whole
    # One false header in 256 has a good checksum, and then takes up to 22 packets with it.
    assert all(whole[-70:] == counts[-70:] and count in whole for count in counts[30:100] + counts[130:200])


def test_poor_contact_covers_the_sample_before_its_report_and_lasts_until_the_next():
    reports = [packet((POOR_SIGNAL, bytes([value]))) for value in (26, 200, 0)]
    stream = b"".join(raw(1) * 512 + report for report in reports) + raw(1) * 3
    for size in (1, 8, len(stream)):
        parser = Parser()
        batches = filter(None, (parser.feed(stream[at : at + size]) for at in range(0, len(stream), size)))
        marks = [
            bool(mark)
            for chunk in waveform_chunks(batches)
            for mark in [chunk.no_contact is not None] * len(chunk.samples_uv)
        ]
        assert marks == [False] * 1023 + [True] * 513 + [False] * 3
