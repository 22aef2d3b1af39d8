"""A model file may hold any numbers. `make sanitize` runs these under AddressSanitizer and UBSan."""

import copy

import numpy as np
import pytest

from moodwave.classifiers import CLASSIFIERS, fit_classifier
from moodwave.features.pipeline import design_pipeline
from moodwave.recipes.catalogue import RECIPES
from moodwave.recipes.settings import choose_recipe
from moodwave_edge.engine.classifier import Classifier
from moodwave_edge.engine.native import DesignError
from moodwave_edge.engine.stream import FeatureStream
from tests.support.studies import eeg, training_set_of

pytestmark = pytest.mark.usefixtures("either_engine")
NUMBERS = [0, 1, 2, 3, 7, 31, 33, 64, 255, 1023, 65535, 65536, 2**31 - 1, 2**31, 2**32 - 1, -1, -(2**31), 1e38, np.nan]
WORDS = [
    b"\0\0\0\0",
    b"\xff\xff\xff\xff",
    b"\xff\xff\xff\x7f",
    b"\0\0\0\x80",
    b"\0\0\x80\x7f",
    b"\xff\xff\x7f\x7f",
    b"\1\0\1\0",
]


def leaves(design):
    for name, value in design.items():
        yield from leaves(value) if isinstance(value, dict) else [(design, name)]


def mutant(design, generator):
    design = copy.deepcopy(design)
    for _ in range(generator.integers(1, 3)):
        places = list(leaves(design))
        parent, name = places[generator.integers(len(places))]
        table, way = parent[name], generator.integers(5)
        if not isinstance(table, bytes):
            parent[name] = NUMBERS[generator.integers(len(NUMBERS))]
        elif way == 0:
            parent[name] = table[: generator.integers(len(table) + 1) // 24 * 24]
        elif way == 1:
            parent[name] = generator.bytes(len(table)) if generator.integers(2) else table * 2
        elif way == 2:
            del parent[name]
        else:
            at, word = 4 * generator.integers(len(table) // 4 + 1), WORDS[generator.integers(len(WORDS))]
            parent[name] = (table[:at] + word * int(generator.choice([1, 40])) + table[at:])[: len(table)]
    return design


def survivors(design, build, count):
    generator = np.random.default_rng(0)
    for _ in range(count):
        try:
            yield build(mutant(design, generator))
        except DesignError:
            continue


@pytest.mark.parametrize("name", [name for name in RECIPES if name != "headset-bands"])
def test_a_mutated_pipeline_is_refused_or_runs_to_the_end(name):
    ran = 0
    for gate in (True, False):
        design = design_pipeline(choose_recipe(name, gate=gate, window_s=2), ["F3", "F4"], 128).design
        for stream in survivors(design, lambda mutated: FeatureStream(mutated, 128, 125), 250):
            samples_uv = eeg(seconds=2.2, rate_hz=125, channels=stream.channel_count) * 10 ** (ran % 5)
            stream.mark(0.2)
            assert all(window.t <= 2.2 for window in stream.push(samples_uv))
            ran += 1
    assert 100 < ran < 400


@pytest.mark.parametrize("name", CLASSIFIERS)
def test_a_mutated_classifier_is_refused_or_gives_probabilities(name):
    ran, rows = 0, np.random.default_rng(0).normal(size=(60, 5)).astype("f4")
    for classifier in survivors(fit_classifier(training_set_of(rows, np.arange(60) % 3, name)).design, Classifier, 600):
        for value in (0.1, -3e38, np.nan):
            chosen, probabilities = classifier.classify(np.full(classifier.feature_count, value, np.float32))
            assert chosen < classifier.class_count
            assert all(0 <= probability <= 1 for probability in probabilities)
        ran += 1
    assert 50 < ran < 500


@pytest.mark.parametrize(
    ("node", "complaint"), [((0, 99, 1), "feature"), ((0, 0, 65535), "outside"), ((10**6, 0, 0), "outside")]
)
def test_a_node_that_points_nowhere_is_refused(model, node, complaint):
    forest = model.classifier["forest"]
    nodes = np.array([node], "<u4,<u2,<u2").tobytes() + forest["nodes"][8:]
    with pytest.raises(DesignError, match=complaint):
        Classifier({**model.classifier, "forest": {**forest, "nodes": nodes}})


def test_a_file_cannot_state_a_tables_length(model):
    with pytest.raises(DesignError, match="unknown"):
        Classifier({**model.classifier, "scaling_count": 10**6})
