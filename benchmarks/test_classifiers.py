"""One row at a time, and a different one each time. Peers that are C are called directly, as ours are."""

from itertools import starmap
from pathlib import Path
from typing import Any, NamedTuple

import emlearn
import numpy as np
import onnxruntime
import pandas as pd
import tl2cgen
import treelite
from mrmr import mrmr_classif
from skl2onnx import to_onnx
from sklearn import config_context
from sklearn.metrics import mutual_info_score

from benchmarks import peer_code
from benchmarks.racing import Runner
from benchmarks.workload import RATE_HZ, Trained, Workload
from moodwave.classifiers.mrmr import mrmr
from moodwave.features.pipeline import design_pipeline
from moodwave.recipes.settings import choose_recipe
from moodwave_edge.engine import native
from moodwave_edge.engine.classifier import COMPILED_ENTRY_POINT, scale
from moodwave_edge.engine.native import Memory, lib, pointer_to
from moodwave_edge.engine.stream import FeatureStream
from moodwave_edge.model import store
from tests.support.files import GENEVA

ROWS = 500
ffi = peer_code.ffi


def rows_of(trained: Trained, workload: Workload) -> np.ndarray:
    windows = FeatureStream(trained.model.pipeline, RATE_HZ, RATE_HZ).push(workload.samples_uv)
    rows = np.array([window.features for window in windows if window.features is not None])
    return scale(trained.scaling.T, np.random.default_rng(0).permutation(rows)[:ROWS])


class Step(NamedTuple):
    function: Any
    arguments: list[tuple[Any, ...]]
    """For each row."""
    read: Any
    """From what the function returns to the score."""
    tolerance: float = 1e-4


def runners(steps: dict[str, Step | None], expected: np.ndarray) -> dict[str, Runner]:
    found = {}
    for name, step in steps.items():
        if step:
            scores = [step.read(step.function(*arguments)) for arguments in step.arguments]
            assert np.abs(scores - expected).mean() < step.tolerance, name
            found[name] = Runner(lambda step=step: list(starmap(step.function, step.arguments)), ROWS)
    return found


def onnx_step(estimator: Any, rows: np.ndarray, sign: int) -> Step:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    graph = to_onnx(estimator, rows[:1], options={"zipmap": False}).SerializeToString()
    feeds = [(["probabilities"], {"X": row[np.newaxis]}) for row in rows]
    return Step(onnxruntime.InferenceSession(graph, options).run, feeds, lambda found: sign * found[0][0, 1])


def m2cgen_step(trained: Trained, home: Path, rows: np.ndarray, scores: np.ndarray, read: Any) -> Step | None:
    """None for a model that is too large to compile."""
    store.install(trained.path.read_bytes(), "The model", home)
    for path in home.rglob("*.so"):
        library = peer_code.opened(path, f"void {COMPILED_ENTRY_POINT}(void *, void *, void *);")
        rest = ffi.from_buffer(scores), native.ffi.addressof(lib, "mw_exp")
        return Step(getattr(library, COMPILED_ENTRY_POINT), [(ffi.from_buffer(row), *rest) for row in rows], read)
    return None


def tl2cgen_step(estimator: Any, rows: np.ndarray, folder: Path) -> Step:
    model, scores = treelite.sklearn.import_model(estimator), np.zeros(2)
    tl2cgen.export_lib(model, "gcc", folder / "tl.so", {"parallel_comp": 4}, options=["-march=native"])
    predict = peer_code.opened(folder / "tl.so", "void predict(void *, int, void *);").predict

    def read(_: object) -> float:
        share, scores[:] = scores[1], 0  # it adds to its output
        return share

    return Step(predict, [(ffi.from_buffer(row), 0, ffi.from_buffer(scores)) for row in rows.astype(float)], read)


def emlearn_step(estimator: Any, rows: np.ndarray, folder: Path) -> Step:
    """Its trees only vote, so its shares are not quite the forest's."""
    emlearn.convert(estimator, method="inline", dtype="float").save("eml", file=str(folder / "eml.c"))
    declaration, scores = "int eml_predict_proba(void *, int, void *, int);", np.zeros(2, np.float32)
    predict = peer_code.compiled(folder / "eml.c", folder, declaration, f"-I{emlearn.includedir}").eml_predict_proba
    arguments = [(ffi.from_buffer(row), len(row), ffi.from_buffer(scores), 2) for row in rows]
    return Step(predict, arguments, lambda _: scores[1], 0.05)


def test_a_forest(workload: Workload, race: Any, tmp_path: Path) -> None:
    trained, memory, scores = workload.trained("fawt"), Memory(), np.zeros(2, np.float32)
    rows, table = rows_of(trained, workload), memory.struct("mw_forest", trained.model.classifier["forest"])
    forest, output = trained.estimator, pointer_to(scores, "float")
    arguments = [(table, pointer_to(row, "float"), 2, output) for row in rows]
    ours = {
        "our table": Step(lib.mw_forest_scores, arguments, lambda _: scores[1] / 100),
        "our m2cgen code": m2cgen_step(trained, tmp_path / "home", rows, scores, lambda _: scores[1] / 100),
    }
    peers = {
        "ONNX Runtime": onnx_step(forest, rows, 1),
        "tl2cgen": tl2cgen_step(forest, rows, tmp_path),
        "emlearn": emlearn_step(forest, rows, tmp_path),
    }
    sides = [runners(steps, forest.predict_proba(rows)[:, 1]) for steps in (ours, peers)]
    title = f"A forest of {sum(tree.tree_.node_count for tree in forest.estimators_):,} nodes"
    race(title, *sides, 2, bound="each step down a tree waits for a load from a table that outgrows the first cache")


def test_an_rbf_svm(workload: Workload, race: Any, tmp_path: Path) -> None:
    trained, memory, scores = workload.trained("fawt", "svm-rbf"), Memory(), np.zeros(1, np.float32)
    rows, table = rows_of(trained, workload), memory.struct("mw_svm", trained.model.classifier["svm"])
    svc, output = trained.estimator, pointer_to(scores, "float")
    arguments = [(table, pointer_to(row, "float"), len(row), 2, output) for row in rows]
    ours = {
        "our table": Step(lib.mw_svm_scores, arguments, lambda _: -scores[0]),
        "our m2cgen code": m2cgen_step(trained, tmp_path, rows, scores, lambda _: -scores[0]),
    }
    peers = {
        "ONNX Runtime": onnx_step(svc, rows, -1),
        "scikit-learn": Step(svc.decision_function, [(row[np.newaxis],) for row in rows.astype(float)], np.sum),
    }
    with config_context(assume_finite=True):
        sides = [runners(steps, svc.decision_function(rows)) for steps in (ours, peers)]
        race(f"An RBF SVM of {len(svc.support_vectors_):,} vectors", *sides, 3, rounds=7)


def test_mrmr(workload: Workload, race: Any) -> None:
    """The two measure dependence differently, so ours is checked against scikit-learn's mutual information."""
    recipe = choose_recipe("multidomain", window_s=4, hop_s=0.6, gate=False)
    wide_uv = np.hstack(np.split(workload.samples_uv, 4))
    windows = design_pipeline(recipe, GENEVA.split(), 128).stream(RATE_HZ).push(wide_uv)[:1280]
    rows, classes = np.array([window.features for window in windows]), np.arange(1280) // 160 % 2
    assert rows.shape == (1280, 1952)
    levels = (rows >= np.sort(rows, axis=0)[[320, 640, 960], np.newaxis]).sum(axis=0)
    relevance = np.array([mutual_info_score(column, classes) for column in levels.T])
    redundancy = np.array([mutual_info_score(column, levels[:, relevance.argmax()]) for column in levels.T])
    assert mrmr(rows, classes, 2) == [relevance.argmax(), (relevance - redundancy).argmax()]

    table, labels = pd.DataFrame(rows), pd.Series(classes)
    peer = Runner(lambda: mrmr_classif(table, labels, 100, n_jobs=1, show_progress=False))
    ours = Runner(lambda: mrmr(rows, classes, 100))
    race("mRMR, 100 of 1,952 features by 1,280 rows", {"moodwave": ours}, {"mrmr-selection": peer}, 10, rounds=1)
