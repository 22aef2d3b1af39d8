"""Exported projects, built by other compilers and run on other processors under QEMU."""

import subprocess
from dataclasses import replace

import numpy as np
import pytest

from moodwave import Recording, load_model, predict, read_recording, save_model, train
from moodwave_edge.engine.classifier import Classifier
from moodwave_edge.engine.stream import QUALITIES, FeatureStream
from moodwave_edge.signals.band_powers import as_band_recording
from tests.support.commands import host
from tests.support.impostors import IMPOSTORS, Signals
from tests.support.kernels import eventful
from tests.support.paths import ROOT, STORED
from tests.support.sharing import made_once
from tools.arm import targets

SOURCES = sorted((ROOT / "csrc").glob("*.c"))
CASES = {
    "fawt": {"classifier": "forest", "settings": {"trees": 6}},
    "bior": {"classifier": "svm-rbf", "gate": False, "settings": {"most_rows": 40}},
    "auto": {"gate": False},
    "multidomain": {"gate": False, "settings": {"select": "none", "window_s": 3}},
    "entropy": {"classifier": "svm-linear"},
    "erp": {"classifier": "svm-poly", "settings": {"most_rows": 40, "grid": False}},
    "auto after markers": {"recipe": "auto"},
    "headset-bands": {},
}
pytestmark = pytest.mark.filterwarnings("ignore::moodwave.MoodwaveWarning")


def target_named(name):
    if missing := targets.TARGETS[name].missing:
        pytest.skip(f"{missing[0]} is not installed")
    return targets.TARGETS[name]


def halves(folder, path, seconds):
    """A study of four stretches of one real recording. Only its features matter here, and not its labels."""
    rows = (f"{path},{'ab'[n % 2]},{n * seconds},{(n + 1) * seconds}\n" for n in range(4))
    (folder / "study.csv").write_text(f"file,label,start,end\n{''.join(rows)}")
    return folder


def exported(model, folder, *words):
    save_model(model, folder / "m.mwm")
    assert host("export", folder / "m.mwm", "--to", folder / "c", *words).status == 0
    return folder / "c"


@pytest.fixture(scope="module")
def objects(tmp_path_factory):
    """Most of the engine is the same in every project, so each compiler compiles that once in a run."""
    return made_once(tmp_path_factory, "objects", lambda folder: None)


@pytest.fixture(scope="module", params=CASES)
def case(request, shared, tmp_path_factory):
    """A project with its case.h, and the lines that this machine gives."""
    options, folder = {"recipe": request.param} | CASES[request.param], tmp_path_factory.mktemp("case")
    if request.param == "headset-bands":
        path = shared / "samples/mindwave/bands_no_time.csv"
        model, recording = train(halves(folder, path, 50), **options), as_band_recording(read_recording(path))
    elif request.param in ("erp", "auto after markers"):
        path = shared / "samples/muse/muselsl_n170.csv"
        model, recording = train(path, events={"1": "house", "2": "face"}, **options), read_recording(path)
    else:
        model = train(
            halves(folder, shared / "data/eegmat/Subject00_1.edf", 20), channels=["F3", "F4", "O1"], **options
        )
        cyton = read_recording(next(shared.glob("data/openbci-cyton-sample/*.txt")), channels=["F3=1", "F4=2", "O1"])
        recording = replace(cyton, samples_uv=eventful(cyton.samples_uv[:5000], 250))
    project = exported(model, folder, "--rate", recording.rate_hz)
    targets.write_case(project, recording)

    lines, classifier = [], Classifier(model.classifier)
    stream = FeatureStream(model.pipeline, model.rate_hz, recording.rate_hz)
    for t, _ in recording.markers:
        stream.mark(t)
    for _, quality, features, _ in stream.push(recording.samples_uv):
        chosen, shares = (None, None) if features is None else classifier.classify(features)
        lines += (
            [quality]
            if features is None
            else [model.labels[chosen], *(np.float32(x).tobytes().hex() for x in (*features, *shares))]
        )
    assert len(lines) > 50
    return project, lines


@pytest.mark.parametrize("name", targets.TARGETS)
def test_features_labels_and_probabilities_of_real_recordings_are_the_same_bits(name, case, objects):
    (project, expected), target = case, target_named(name)
    flags = f"{targets.STRICT} -DQUIET=0 -DFRAMES=sizeof(events)"
    program = targets.build(target, project, targets.HERE / "replay.c", flags, objects=objects)
    lines = targets.run(target, program)
    assert lines[: -1 if name == "cortex-m4" else None] == expected


@pytest.mark.parametrize("name", targets.TARGETS)
def test_a_released_model_refuses_the_same_windows_that_are_not_eeg(name, objects, tmp_path):
    target, model = target_named(name), load_model(STORED / "v1-auto-lda.mwm")
    project = exported(model, tmp_path, "--rate", 250)
    program = targets.build(target, project, project / "extras/check.c", objects=objects)
    assert targets.run(target, program)[0] == "The test vectors give the expected bits."

    make = Signals(8, 250, len(model.channels))
    stretches = [stretch for impostor in IMPOSTORS.values() for stretch in (impostor(make), make.pink(15))]
    recording = Recording(model.channels, 250, np.vstack(stretches))
    targets.write_case(project, recording)
    flags = f"{targets.STRICT} -DQUIET=0 -DFRAMES=sizeof(events)"
    lines = targets.run(target, targets.build(target, project, targets.HERE / "replay.c", flags, objects=objects))
    expected = [reading.label or reading.quality for reading in predict(model, recording)]
    assert {"not-eeg", "artefact"} <= set(expected)
    # The last window waits for samples that never come.
    assert [line for line in lines if line in (*QUALITIES, *model.labels)] == expected[:-1]


@pytest.mark.parametrize("recipe", ["fawt", "bior"])
def test_a_budgeted_model_fits_a_small_cortex_m4_even_as_arduino_builds_it(recipe, shared, objects, tmp_path):
    target, study = target_named("cortex-m4"), halves(tmp_path, shared / "data/eegmat/Subject00_1.edf", 40)
    project = exported(train(study, recipe=recipe, channels=["F3"], max_kb=200, settings={"trees": 600}), tmp_path)
    flags = "-std=gnu11 -Os -fno-math-errno"
    program = targets.build(target, project, project / "extras/check.c", flags, objects=objects)
    assert targets.run(target, program)[0] == "The test vectors give the expected bits."

    samples_uv = read_recording(shared / "data/eegmat/Subject00_2.edf").samples_uv[:1500, :1]
    samples_uv[700:720] += 280  # the information potential's other path
    targets.write_case(project, Recording(("F3",), 500, samples_uv))
    flags = f"{targets.STRICT} -DQUIET=1 -DFRAMES=1500"
    program = targets.build(target, project, targets.HERE / "replay.c", flags, flash_kib=256, ram_kib=64)
    *labels, stack = targets.run(target, program)
    assert {"a", "b"} & set(labels)
    assert int(stack.split()[1]) < 2000


def test_the_engine_needs_no_library_and_has_no_globals(tmp_path):
    subprocess.run(
        ["gcc", *targets.STRICT.split(), "-ffreestanding", "-nostdlib", "-r", *SOURCES, "-o", tmp_path / "all.o"],
        check=True,
    )
    symbols = [
        line.split()[-2:] for line in subprocess.check_output(["nm", tmp_path / "all.o"], text=True).splitlines()
    ]
    # A compiler may call these by itself, even in freestanding code.
    assert {name for kind, name in symbols if kind == "U"} <= {"memset", "memcpy", "memmove", "_GLOBAL_OFFSET_TABLE_"}
    assert not [name for kind, name in symbols if kind in "bBdDC"]
