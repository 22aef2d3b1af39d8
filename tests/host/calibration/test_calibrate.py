"""`calibrate`, with a simulated wearer on an emulated MindWave."""

import contextlib
import csv
import itertools
import re
import signal
import subprocess
import sys
import time
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.image import imsave

from moodwave import read_recording
from moodwave.calibration.cues import balanced_order
from moodwave.calibration.plan import Plan
from moodwave.calibration.protocols import record_pictures
from moodwave.calibration.session import Session
from moodwave.calibration.study_writer import StudyWriter
from moodwave.simulation.emulators import mindwave
from moodwave.studies import read_study
from moodwave_edge.signals.source import Chunk
from tests.support.commands import edge, host, serving
from tests.support.devices import device
from tests.support.studies import RHYTHMS_HZ, pink_noise

RATE_HZ, BURST = 512, 32  # a MindWave's, and the samples that its emulator sends at a time
SHORT = ["--blocks", 6, "--block-seconds", 6, "--seed", 1]


class Wearer:
    """Gives a MindWave's counts, a burst at a time, from `counts()`."""

    def hear(self, cue):
        pass

    def worn(self, speed):
        bursts = (burst for counts in self.counts() for burst in mindwave.bursts(counts))
        return device(lambda port: mindwave.play(port, bursts, speed=speed))


class AttentiveWearer(Wearer):
    """Has the rhythm of whatever they were last told."""

    def __init__(self):
        self.cue = ""
        self.fidgets = -1  # they move during the block that counts this down to 0
        self.started = None

    def hear(self, cue):
        self.cue = cue
        self.fidgets -= cue in RHYTHMS_HZ

    def counts(self):
        generator = np.random.default_rng(3)
        self.started = time.monotonic()
        while True:
            noise_uv = pink_noise(generator, 2**15)[:, 0]
            for start in range(0, len(noise_uv), BURST):
                places = np.arange(start, start + BURST)
                hz = 10 if self.cue == "Close your eyes" else RHYTHMS_HZ.get(self.cue, 0)
                size_uv = 400 if self.fidgets == 0 and self.cue in RHYTHMS_HZ else 20
                rhythm_uv = size_uv * np.sin(2 * np.pi * hz * places / RATE_HZ)
                yield np.rint((noise_uv[places] + rhythm_uv) / 0.22)


class DaydreamingWearer(Wearer):
    """Never hears a cue. Their spectrum is drawn at random for each block, from nothing but the block's number.

    Timing decides at which sample a block begins, so the signal has the same spectrum wherever it is cut: it is made
    of steady tones, too far apart to leak into each other. Each block is unlike the others, so a score that let a
    block's own windows into training would be high.
    """

    def __init__(self):
        self.sent = 0
        self.enter_block(0)

    def enter_block(self, number):
        """Gives a time in the signal, in seconds, from which it is that block's."""
        generator = np.random.default_rng((4, number))  # a draw that scores 50%, far from beating chance by luck
        tones_hz = np.arange(2, 45, 3)
        sizes_uv = 12 / np.sqrt(tones_hz) * generator.lognormal(0, 0.4, len(tones_hz))
        phases = generator.uniform(0, 2 * np.pi, len(tones_hz))
        t = np.arange(RATE_HZ)[:, np.newaxis] / RATE_HZ
        self.second_uv = np.sin(2 * np.pi * tones_hz * t + phases) @ sizes_uv
        return self.sent / RATE_HZ

    def counts(self):
        while True:
            start = self.sent % RATE_HZ
            self.sent += BURST
            yield np.rint(self.second_uv[start : start + BURST] / 0.22)


class PromptGuide:
    """Shows a picture every 2.5 s, and answers 0.1 s before the samples of the last one are all in."""

    def show(self, screen):
        self.screen, self.shown_s = screen, self.session.now_s

    def answer(self):
        onsets_s = [1.5 + 2.5 * number for number in range(len(self.screen.pictures))]
        return onsets_s if onsets_s and self.session.now_s - self.shown_s >= onsets_s[-1] + 2.4 else not onsets_s


@contextlib.contextmanager
def in_the_browser(page, wearer, *words, speed=6):
    page.expose_function("hear", wearer.hear)
    with wearer.worn(speed) as source, serving("moodwave", "calibrate", "--source", source, *words) as (link, process):
        page.goto(link)
        page.evaluate(
            "() => { const guide = document.getElementById('guide');"
            "new MutationObserver(() => hear(guide.querySelector('h2')?.textContent))"
            ".observe(guide, {childList: true}) }"
        )
        yield process


def rows_of(folder):
    return list(csv.DictReader((folder / "study.csv").read_text().splitlines()))


@pytest.mark.waits
def test_a_wearer_who_follows_the_cues_gets_the_right_live_label(page, tmp_path):
    wearer = AttentiveWearer()
    with in_the_browser(page, wearer, "-o", tmp_path / "me", *SHORT) as process:
        for title in ("Is it really EEG?", "Real EEG is coming through", "Ready to record"):
            page.wait_for_selector(f"h2:has-text('{title}')")
            page.keyboard.press("Enter")
        page.wait_for_selector("h2:has-text('Better than chance')")
        assert "moodwave deploy" in page.inner_text("#guide")
        assert "Is it the brain?" in page.request.get(f"{page.url}report").text()
        page.click("text=Install it and watch")
        page.wait_for_selector("h2:has-text('Installed')")
        for state in ("tense", "calm"):
            wearer.hear(state)
            page.wait_for_selector(f"#label:text-is('{state}')")
        page.click("button:text-is('Finish')")
        assert process.wait() == 0
    assert edge("status", "--json").json["evaluator"] == "m2cgen"
    assert host("info", tmp_path / "me", "--json").json["labels"] == {"calm": 6, "tense": 6}


def change_between_blocks(page, wearer):
    """Holds back the page's answer to each break until `calibrate` is receiving the next block's signal.

    A block does not begin without that answer, so however slow anything is, it holds its own signal and no other.
    """
    page.evaluate("() => { new EventSource('events').onmessage = ({data}) => window.receivedS = JSON.parse(data).t }")

    def answer(route):
        if block := re.match(r"Block (\d+) of \d+\s+A break", page.inner_text("#guide"), re.IGNORECASE):
            changed_s = wearer.enter_block(int(block[1]))
            page.wait_for_function("(changedS) => window.receivedS >= changedS", arg=changed_s, polling=20)
        route.continue_()

    page.route("**/answer", answer)


@pytest.mark.waits
def test_a_wearer_who_ignores_the_cues_is_told_so(page, tmp_path):
    wearer = DaydreamingWearer()
    with in_the_browser(page, wearer, "-o", tmp_path / "me", *SHORT, "--no-eyes-test", speed=12):
        change_between_blocks(page, wearer)
        page.click("button:text-is('Start')")
        page.wait_for_selector("text=Open the full report")
        verdict, said = page.inner_text("#guide h2"), page.inner_text("#guide")
    print(said)
    assert "no better than chance" in verdict
    assert ("Record more" in said, "moodwave deploy" in said) == (True, False)


@pytest.mark.waits
def test_a_pictures_marker_is_where_the_browser_showed_it(page, tmp_path):
    for label in ("calm", "<b>tense"):
        (tmp_path / label).mkdir()
        imsave(tmp_path / label / "a.png", np.eye(9))
    wearer, words = AttentiveWearer(), ["--protocol", "pictures", "--cues", tmp_path, "--blocks", 3, "--no-eyes-test"]
    with in_the_browser(page, wearer, "-o", tmp_path / "me", *words, speed=1) as process:
        page.evaluate(
            "() => { window.shown = []; "
            "new MutationObserver((changes) => changes[0].addedNodes[0]?.src && shown.push(Date.now()))"
            ".observe(document.getElementById('guide'), {childList: true, subtree: true}) }"
        )
        # A busy machine draws some pictures late. They get no marker, and a run with few is offered again.
        page.evaluate("setInterval(() => document.querySelector('#guide button.first')?.click(), 200)")
        process.wait(300)
        shown_s = np.array(page.evaluate("shown")) / 1000 - time.time() + time.monotonic() - wearer.started

    # The recording is found in what the wearer sent, which places each marker on the wearer's own clock.
    recording, sent = read_recording(tmp_path / "me/session-1/001.bdf"), AttentiveWearer().counts()
    whole = np.concatenate([next(sent) for _ in range(16 * 300)]).astype("i2").tobytes()
    start_s = whole.index(np.rint(recording.samples_uv[:32, 0] / 0.2197265625).astype("i2").tobytes()) / 1024
    marked_s = start_s + np.array([marker.t for marker in recording.markers])
    errors_s = marked_s - shown_s[np.abs(marked_s[:, np.newaxis] - shown_s).argmin(axis=1)]
    print("marker less the change of the page, ms:", np.round(1000 * errors_s, 1))
    assert abs(np.median(errors_s)) < 0.2
    study = read_study(tmp_path / "me")
    assert (study.is_event_related, study.labels, len(study.trials)) == (True, ("<b>tense", "calm"), len(marked_s))


@pytest.mark.parametrize("order", ["abba", "abbaab", "abbaba"])
def test_every_picture_of_a_run_is_trained_on_though_its_samples_come_late(tmp_path, order):
    wearer = AttentiveWearer()
    source = SimpleNamespace(rate_hz=512, channels=("Fp1",))
    chunks = (Chunk(0.22 * counts[:, np.newaxis]) for counts in wearer.counts())
    guide = PromptGuide()
    session = Session(source, chunks, guide, SimpleNamespace(push=lambda chunk: None))
    guide.session = session
    session.time_in_recording = float  # this guide's onsets are already in the recording's time
    plan = Plan(order, {label: itertools.repeat(tmp_path) for label in "ab"}, 0, False)
    record_pictures(session, StudyWriter(tmp_path / "me", source.channels, "me", is_event_related=True), plan)
    for recipe in ("auto", "entropy"):
        trained = host("train", tmp_path / "me", "-o", tmp_path / f"{recipe}.mwm", "--recipe", recipe)
        assert f"{len(order)} in all; {len(order)} readings" in trained.out


@pytest.mark.waits
def test_the_page_says_why_a_session_stopped(page, tmp_path):
    wearer = AttentiveWearer()
    words = ["-o", tmp_path / "me", "--blocks", 2, "--block-seconds", 4, "--no-eyes-test", "--target", "arousal"]
    with in_the_browser(page, wearer, *words, speed=12) as process:
        page.click("button:text-is('Start')")
        page.evaluate("setInterval(() => dispatchEvent(new KeyboardEvent('keydown', {key: '9'})), 200)")
        page.wait_for_selector("h2:has-text('The session has stopped')")
        assert "Every trial is labelled 'high-arousal'" in page.inner_text("#guide")
        assert process.wait() == 2


def in_the_terminal(wearer, folder, *words, stop_at="never"):
    with wearer.worn(8) as source:
        command = [sys.executable, "-m", "moodwave", "calibrate", "--terminal", "--no-eyes-test", "--source", source]
        options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.default_int_handler)
        with subprocess.Popen([*command, "-o", folder, *map(str, words)], **options) as process:
            said, label = "", ""
            for line in process.stderr:
                said += line
                if line.startswith("Block"):
                    wearer.hear(cue := line.split(": ")[1].strip())
                    label = cue if cue in RHYTHMS_HZ else label
                if line.startswith(("Enter", "Type")):
                    print({"calm": 2, "tense": 8}[label] if "Type" in line else "", file=process.stdin, flush=True)
                if stop_at in line:
                    process.send_signal(signal.SIGINT)
            return said + process.stdout.read()


@pytest.mark.waits
def test_stopping_loses_nothing_a_spoilt_block_is_repeated_and_a_second_run_adds_a_session(tmp_path):
    wearer, words = AttentiveWearer(), ["--blocks", 3, "--block-seconds", 5, "--ratings"]
    wearer.fidgets = 2
    said = in_the_terminal(wearer, tmp_path, *words, stop_at="Block 4 of 6: A break")
    assert (said.count("too much movement"), "Stopped" in said, len(rows_of(tmp_path))) == (1, True, 3)

    (tmp_path / "study.csv").write_text((tmp_path / "study.csv").read_text().replace(",", ";"), "utf-16")
    assert "high-arousal, low-arousal" in in_the_terminal(AttentiveWearer(), tmp_path, *words, "--target", "arousal")
    rows = rows_of(tmp_path)
    assert [row["session"] for row in rows] == ["1"] * 3 + ["2"] * 6
    assert {(row["label"], row["valence"]) for row in rows} == {("calm", "2"), ("tense", "8")}


@pytest.mark.parametrize("labels", ["ab", "abc"])
def test_every_label_has_the_same_mean_place_in_a_random_order(labels):
    orders = [balanced_order(labels, 8, np.random.default_rng(seed)) for seed in range(20)]
    assert len(set(map(tuple, orders))) > 5
    for order in orders:
        assert len({sum(place for place, one in enumerate(order) if one == label) for label in labels}) == 1


@pytest.mark.parametrize(
    ("words", "phrase"), [(["--labels", "calm,Calm"], "different states"), (["--protocol", "pictures"], "needs --cues")]
)
def test_a_session_that_cannot_work_is_refused_at_once(tmp_path, words, phrase):
    assert host("calibrate", "--source", "mindwave:/absent", "-o", tmp_path / "me", *words).is_refusal(phrase)
