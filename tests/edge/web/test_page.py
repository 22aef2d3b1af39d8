"""The live page: who may see it, what it shows, and what it costs."""

import contextlib
import http.client
import json
import socket
from dataclasses import replace
from urllib.parse import urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect

from moodwave import read_recording, save_model
from moodwave_edge.signals.source import Chunk, Source
from moodwave_edge.web import access, server
from moodwave_edge.web.monitor import Monitor
from tests.support.commands import emulator, host, serving
from tests.support.studies import eeg, write_csv


def request(link, path="/", **headers):
    connection = http.client.HTTPConnection(urlsplit(link).netloc, timeout=30)
    connection.request("GET", path, headers={name.replace("_", "-"): value for name, value in headers.items()})
    return connection, connection.getresponse()


def status(link, path="/", **headers):
    connection, response = request(link, path, **headers)
    with contextlib.closing(connection), response:
        return response.status


@pytest.fixture
def link():
    with contextlib.closing(server.Server("0", lambda: {"t": 1})) as running:
        yield running.url


def test_other_sites_and_large_requests_are_refused(link):
    assert (link.startswith("http://127.0.0.1:"), status(link), status(link, "/events", Origin=link[:-1])) == (
        True,
        200,
        200,
    )
    for headers in (
        {"Host": "rebound.example"},
        {"Origin": "http://other.example"},
        {"Origin": "null"},
        {"Sec_Fetch_Site": "cross-site"},
    ):
        assert status(link, "/events", **headers) == 403
    assert (status(link, "/../server.py"), status(link, Cookie="x" * 20_000), status(link, "/" + "x" * 9000)) == (
        404,
        400,
        400,
    )


def test_pages_are_bounded(link):
    opened = [request(link, "/events") for _ in range(server.MAX_PAGES + 1)]
    assert [response.status for _, response in opened] == [200] * server.MAX_PAGES + [503]
    for connection, response in opened:
        response.close()
        connection.close()


def test_any_other_address_needs_the_token(monkeypatch):
    """The server still binds loopback here, but is judged as if it did not."""
    monkeypatch.setattr(server, "Access", lambda _: access.Access("0.0.0.0"))
    with contextlib.closing(server.Server("0", dict)) as running:
        link, token = f"http://127.0.0.1:{urlsplit(running.url).port}", running.url.partition("?token=")[2]
        assert len(token) >= 20
        assert [status(link, path) for path in ("/", "/events", "/page.js", "/events?token=%C3%A9")] == [403] * 4
        assert status(link, f"/events?token={token}", Host=f"{socket.gethostname()}.local") == 200
        assert status(link, "/page.js", Cookie=f"moodwave-{urlsplit(link).port}={token}") == 200
        assert status(link, f"/?token={token}", Host="rebound.example") == 403


def test_a_frame_has_the_signal_without_its_offset_and_hum(monkeypatch):
    t, monitor = np.arange(2500) / 250, Monitor(Source("it", ("O1", "O2"), 250, list))
    signal_uv = 60_000 + 20 * np.sin(2 * np.pi * 10 * t) + 300 * np.sin(2 * np.pi * 50 * t)
    for part in np.array_split(np.column_stack([signal_uv, np.full(2500, np.nan)]), 7):
        monitor.push(Chunk(part))
    assert [contact.state for contact in monitor.contact()] == ["not-eeg", "gap"]

    # Only bare sines can be compared with the trace, so from here they are taken for EEG.
    monkeypatch.setattr("moodwave_edge.runtime.electrodes.judge_signal", lambda *_: "plausible")
    frame = json.loads(json.dumps(monitor.frame(), allow_nan=False))
    np.testing.assert_allclose(
        frame["traces"]["rows"][0][-100:], 20 * np.sin(2 * np.pi * 10 * t[-324:-124:2]), atol=0.5
    )
    assert [one["advice"][:23] for one in frame["contact"]] == ["O1 has strong 50 Hz hum", "O2 is losing samples. C"]
    assert max(frame["bands_uv"], key=frame["bands_uv"].get) == "alpha"


@pytest.mark.waits
def test_five_pages_and_a_stalled_one_cost_no_sample(model_path, tmp_path):
    path = write_csv(
        tmp_path / "a.csv",
        eeg(seconds=40, rate_hz=250, channels=8),
        250,
        ["Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"],
    )
    words = ["run", model_path, "--web", 0, "--seconds", 40, "--record", tmp_path / "a.bdf", "--source"]
    with (
        emulator(path, "--speed", 5, headset="cyton") as source,
        serving("moodwave_edge", *words, source) as (link, process),
    ):
        with socket.socket() as stalled:
            stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
            stalled.connect(("127.0.0.1", urlsplit(link).port))
            stalled.sendall(b"GET /events HTTP/1.1\r\nHost: localhost\r\n\r\n")
            pages = [request(link, "/events") for _ in range(4)]
            while all(response.readline() for _, response in pages):
                pass
        for connection, response in pages:
            response.close()
            connection.close()
        assert (process.stdout.read(), process.wait()) == (host("predict", model_path, tmp_path / "a.bdf").out, 0)
    np.testing.assert_allclose(
        read_recording(tmp_path / "a.bdf").samples_uv, read_recording(path).samples_uv, atol=0.012
    )


@pytest.mark.waits
def test_the_page_shows_states_as_text_no_signal_apart_and_reconnects(page, model, tmp_path):
    doubtful = replace(
        model, labels=("<img src=x>", "tense"), score={**model.score, "better_than_chance": False, "verdict": "<b>No"}
    )
    save_model(doubtful, tmp_path / "m.mwm")
    samples_uv = eeg(seconds=12)
    samples_uv[-2560:] = np.nan
    words = ["run", tmp_path / "m.mwm", "--source"]
    with emulator(write_csv(tmp_path / "a.csv", samples_uv, 512), "--speed", 2, "--loop") as source:
        with serving("moodwave_edge", *words, source, "--web", 0) as (link, _):
            page.goto(link)
            expect(page.locator("#label")).to_have_text("<img src=x>", timeout=60_000)
            expect(page.locator("#score.unproven")).to_contain_text("<b>No")
            expect(page.locator("#extras")).to_contain_text("attention")
            assert page.locator("main img, #score b").count() == 0
            page.wait_for_selector("#state.none:has-text('no contact')")
            page.wait_for_selector("#contact:has-text('Fp1 has no contact')")
            page.keyboard.press("Tab")
            page.keyboard.press("Enter")
            expect(page.locator("#pause")).to_have_text("Resume charts")
        page.wait_for_selector("#state.none:has-text('not answering')")
    again = [
        "record",
        tmp_path / "a.bdf",
        "--realtime",
        "--source",
        f"file:{write_csv(tmp_path / 'b.csv', eeg(seconds=60), 512)}",
    ]
    with serving("moodwave_edge", *again, "--web", urlsplit(link).port):
        page.wait_for_selector("#label:has-text('Recording')")
