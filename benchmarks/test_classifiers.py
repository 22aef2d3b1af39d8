"""One row at a time, and a different one each time. Peers that are C are called directly, as ours are."""

import ctypes
from pathlib import Path
from typing import Any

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
from moodwave.classifiers.selection import mrmr
from moodwave.design.pipeline import design_pipeline
from moodwave.recipe_settings import choose_recipe
from moodwave_edge.engine.classifier import COMPILED_ENTRY_POINT, scale
from moodwave_edge.engine.native import Memory, lib, pointer_to
from moodwave_edge.engine.stream import FeatureStream
from moodwave_edge.model import store
from tests.files import GENEVA

ROWS = 500
ffi = peer_code.ffi


def rows_of(trained: Trained, workload: Workload) -> np.ndarray:
    windows = FeatureStream(trained.model.pipeline, RATE_HZ, RATE_HZ).push(workload.samples_uv)
    rows = np.array([window.features for window in windows if window.features is not None])
    return scale(trained.scaling.T, np.random.default_rng(0).permutation(rows)[:ROWS])


def runners(steps: dict[str, Any], expected: np.ndarray, tolerances: dict[str, float]) -> dict[str, Runner]:
    """Each step is a function of a row's index, and another that reads its result."""
    for name, (step, read) in steps.items():
        found = [read(step(index)) for index in range(ROWS)]
        assert np.abs(found - expected).mean() < tolerances.get(name, 1e-4), name
    return {name: Runner(lambda step=step: list(map(step, range(ROWS))), ROWS) for name, (step, _) in steps.items()}


def onnx_step(estimator: Any, rows: np.ndarray) -> Any:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    graph = to_onnx(estimator, rows[:1], options={"zipmap": False}).SerializeToString()
    session, feeds = onnxruntime.InferenceSession(graph, options), [{"X": row[np.newaxis]} for row in rows]
    return lambda index: session.run(["probabilities"], feeds[index])


def m2cgen_step(trained: Trained, home: Path, rows: np.ndarray, scores: np.ndarray) -> Any:
    store.install(trained.path.read_bytes(), "The model", home)
    if not (libraries := list(home.rglob("*.so"))):
        return None  # too large to compile
    entry = getattr(
        peer_code.opened(libraries[0], f"void {COMPILED_ENTRY_POINT}(void *, void *, void *);"), COMPILED_ENTRY_POINT
    )
    pointers, output = list(map(ffi.from_buffer, rows)), ffi.from_buffer(scores)
    exponential = ffi.cast("void *", ctypes.cast(ctypes.CDLL("libm.so.6").expf, ctypes.c_void_p).value)
    return lambda index: entry(pointers[index], output, exponential)


def test_a_forest(workload: Workload, race: Any, tmp_path: Path) -> None:
    trained, memory, scores, doubles = workload.trained("fawt"), Memory(), np.zeros(2, np.float32), np.zeros(2)
    rows, forest = rows_of(trained, workload), memory.struct("mw_forest", trained.model.classifier["forest"])
    own, output = [pointer_to(row, "float") for row in rows], pointer_to(scores, "float")

    options = {"params": {"quantize": 0, "parallel_comp": 4}, "options": ["-march=native"]}
    tl2cgen.export_lib(treelite.sklearn.import_model(trained.estimator), "gcc", tmp_path / "tl.so", **options)
    treelites = peer_code.opened(tmp_path / "tl.so", "void predict(void *, int, void *);").predict
    wide, wide_output = list(map(ffi.from_buffer, rows.astype(float))), ffi.from_buffer(doubles)

    emlearn.convert(trained.estimator, method="inline", dtype="float").save("eml", file=str(tmp_path / "eml.c"))
    declaration = "int eml_predict_proba(void *, int, void *, int);"
    emlearns = peer_code.compiled(
        tmp_path / "eml.c", tmp_path, declaration, f"-I{emlearn.includedir}"
    ).eml_predict_proba
    narrow, narrow_output = list(map(ffi.from_buffer, rows)), ffi.from_buffer(scores)

    def taken(_: object) -> float:
        """tl2cgen adds to its output."""
        share, doubles[:] = doubles[1], 0
        return share

    ours = {
        "our table": (lambda i: lib.mw_forest_scores(forest, own[i], 2, output), lambda _: scores[1] / 100),
        "our m2cgen code": (m2cgen_step(trained, tmp_path / "home", rows, scores), lambda _: scores[1] / 100),
    }
    peers = {
        "ONNX Runtime": (onnx_step(trained.estimator, rows), lambda found: found[0][0, 1]),
        "tl2cgen": (lambda i: treelites(wide[i], 0, wide_output), taken),
        "emlearn": (lambda i: emlearns(narrow[i], rows.shape[1], narrow_output, 2), lambda _: scores[1]),
    }
    expected, tolerances = trained.estimator.predict_proba(rows)[:, 1], {"emlearn": 0.05}  # its trees only vote
    nodes = sum(tree.tree_.node_count for tree in trained.estimator.estimators_)
    race(f"A forest of {nodes:,} nodes", runners(ours, expected, {}), runners(peers, expected, tolerances), 2)


def test_an_rbf_svm(workload: Workload, race: Any, tmp_path: Path) -> None:
    trained, memory, scores = workload.trained("fawt", "svm-rbf"), Memory(), np.zeros(1, np.float32)
    rows, svm, svc = (
        rows_of(trained, workload),
        memory.struct("mw_svm", trained.model.classifier["svm"]),
        trained.estimator,
    )
    own, output = [pointer_to(row, "float") for row in rows], pointer_to(scores, "float")
    doubles = list(rows.astype(float)[:, np.newaxis])
    ours = {"our table": (lambda i: lib.mw_svm_scores(svm, own[i], rows.shape[1], 2, output), lambda _: -scores[0])}
    if step := m2cgen_step(trained, tmp_path, rows, scores):
        ours["our m2cgen code"] = (step, lambda _: -scores[0])
    peers = {
        "ONNX Runtime": (onnx_step(svc, rows), lambda found: -found[0][0, 1]),
        "scikit-learn": (lambda i: svc.decision_function(doubles[i]), lambda found: found[0]),
    }
    with config_context(assume_finite=True):
        sides = [runners(steps, svc.decision_function(rows), {}) for steps in (ours, peers)]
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
