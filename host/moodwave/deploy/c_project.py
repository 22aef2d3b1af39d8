"""The files of an exported project."""

import importlib
from pathlib import Path
from typing import Any

import numpy as np

from moodwave.deploy import c_text
from moodwave_edge.engine import native
from moodwave_edge.engine.classifier import COMPILED_ENTRY_POINT
from moodwave_edge.engine.native import Design
from moodwave_edge.engine.resampler import design_resampler
from moodwave_edge.model.model import Model

_HERE = Path(__file__).parent
_ALWAYS = (
    "arena",
    "biquad",
    "classify",
    "elementary",
    "extract",
    "feature_list",
    "gate",
    "resample",
    "smooth",
    "stream",
)
_KERNELS = {
    "FAWT": ("fawt", "fft", "potential"),
    "BAND_SUMMARY": ("bands", "bior", "fft"),
    "REBUILT_BAND": ("bands", "bior", "fft", "entropy"),
    "WAVELET": ("bands", "bior", "fft", "wavelet"),
    "STATISTICS": ("statistics",),
    "CURVE": ("statistics",),
    "CROSSINGS": ("crossings",),
    "SPECTRUM": ("spectrum", "fft"),
    "TANGENT_SPACE": ("spectrum", "fft", "tangent_space"),
}
_CLASSIFIERS = ("forest", "svm", "linear", "neighbours")  # in the order of mw_classifier_kind
_BUILD = """/* The parts of the engine that this model uses. */
#ifndef MW_BUILD_H
#define MW_BUILD_H

#define MW_ANALYSES {analyses:#x}
#define MW_CLASSIFIERS {classifiers:#x}
#define MW_CHECKS 0

/* For a build system that cannot be given -ffp-contract=off. */
#if defined(__clang__)
#pragma STDC FP_CONTRACT OFF
#elif defined(__GNUC__) && defined(__FP_FAST_FMAF) && !defined(__STRICT_ANSI__)
#pragma GCC optimize("fp-contract=off")
#endif

#endif
"""
_MODEL = """/* What this model takes and gives. */
#ifndef MOODWAVE_MODEL_H
#define MOODWAVE_MODEL_H

#define MOODWAVE_SCORE {score}
#define MOODWAVE_VERDICT {verdict}
#define MOODWAVE_RATE_HZ {rate_hz:.9g}
#define MOODWAVE_MODEL_RATE_HZ {model.rate_hz}
#define MOODWAVE_FOLLOWS_MARKERS {model.follows_markers:d}
#define MOODWAVE_FEATURES {features}
#define MOODWAVE_CHANNELS {channels} /* {channel_names} */
#define MOODWAVE_LABELS {labels} /* {label_names} */

#endif
"""
_TABLES = """/* The model's designs, and the memory that they need. */
#ifndef MOODWAVE_TABLES_H
#define MOODWAVE_TABLES_H

#include "../moodwave.h"
#include "classify.h"
#include "lanes.h"
#include "stream.h"

#define MOODWAVE_MEMORY_BYTES ({plain_bytes} + (MW_LANES - 1) * {lane_bytes} + 64 * MW_FENCE_BYTES)
#define MOODWAVE_COMPILED {compiled}

extern const mw_pipeline moodwave_pipeline;
extern const mw_resampler moodwave_resampler;
extern const mw_classifier moodwave_classifier;
void {entry_point}(const float *input, float *output, float (*exponential)(float));

#endif
"""


def project_files(model: Model, rate_hz: float, *, as_code: bool) -> dict[str, str]:
    """By their paths. `rate_hz` is that of the samples that will be pushed."""
    resampler, kind, memory = design_resampler(rate_hz, model.rate_hz), model.classifier.get("kind", 0), native.Memory()
    analyses = native.lib.mw_analyses_used(memory.struct("mw_extractor", model.pipeline["extractor"]))
    kernels = {
        name
        for key, names in _KERNELS.items()
        if analyses >> getattr(native.lib, f"MW_FROM_{key}") & 1
        for name in names
    }
    kernels |= {*_ALWAYS, _CLASSIFIERS[kind]}

    template = _HERE / "project"
    files = {
        str(path.relative_to(template)): path.read_text() for path in sorted(template.rglob("*")) if path.is_file()
    }
    for path in sorted(_engine_folder().iterdir()):
        if path.stem in kernels or (path.suffix == ".h" and path.stem not in ("delimited", "processor", "microvolts")):
            files[f"src/engine/{path.name}"] = path.read_text()
    files["src/engine/build.h"] = _BUILD.format(analyses=analyses, classifiers=1 << kind)

    channel_names, label_names = (", ".join(map(c_text.string, names)) for names in (model.channels, model.labels))
    score, verdict = (c_text.string(str(model.score.get(key, ""))) for key in ("summary", "verdict"))
    files["src/moodwave_model.h"] = _MODEL.format(
        model=model, rate_hz=rate_hz, score=score, verdict=verdict, features=len(model.feature_names),
        channels=len(model.channels), channel_names=channel_names, labels=len(model.labels), label_names=label_names,
    )  # fmt: skip
    files["src/engine/moodwave_tables.h"] = _TABLES.format(
        plain_bytes=_plain_bytes(model, resampler), lane_bytes=_lane_bytes(model.pipeline),
        compiled=COMPILED_ENTRY_POINT if as_code else "NULL", entry_point=COMPILED_ENTRY_POINT,
    )  # fmt: skip
    classifier = _beside_code(model.classifier) if as_code else model.classifier
    files["src/moodwave_tables.c"] = "\n".join([
        '#include "engine/moodwave_tables.h"\n',
        f"const char *const moodwave_channels[] = {{{channel_names}}};",
        f"const char *const moodwave_labels[] = {{{label_names}}};\n",
        c_text.definition("moodwave_pipeline", "mw_pipeline", model.pipeline),
        c_text.definition("moodwave_resampler", "mw_resampler", resampler),
        c_text.definition("moodwave_classifier", "mw_classifier", classifier),
    ])  # fmt: skip
    if as_code:
        files["src/moodwave_code.c"] = f'#include "engine/moodwave_tables.h"\n\n{model.code}'
    files["extras/vectors.h"] = "".join(
        f"{c_text.array(name, model.vectors[name])}static const size_t {name}_bytes = {len(model.vectors[name])};\n"
        for name in ("samples_q12", "rows", "qualities", "features", "scores", "probabilities", "classes")
    )
    return files


def _engine_folder() -> Path:
    """A wheel has a copy of it, and a checkout the original."""
    return _HERE / "csrc" if (_HERE / "csrc").is_dir() else _HERE.parents[2] / "csrc"


def _beside_code(classifier: Design) -> Design:
    """The tables that m2cgen's code does not replace."""
    kept = {name: value for name, value in classifier.items() if name not in _CLASSIFIERS}
    return kept | ({"svm": {"intercepts": classifier["svm"]["intercepts"]}} if "svm" in classifier else {})


def _plain_bytes(model: Model, resampler: Design) -> int:
    plain: Any = importlib.import_module("moodwave_edge.engine._plain")
    memory, arena = native.Memory(), plain.ffi.new("mw_arena *")

    def struct(c_type: str, design: Design) -> Any:
        return plain.ffi.cast(f"{c_type} *", int(native.ffi.cast("uintptr_t", memory.struct(c_type, design))))

    designs = struct("mw_pipeline", model.pipeline), struct("mw_resampler", resampler)
    plain.lib.mw_stream_reserve(plain.ffi.new("mw_stream *"), *designs, arena)
    plain.lib.mw_classify_reserve(
        plain.ffi.new("mw_classify_state *"), struct("mw_classifier", model.classifier), arena
    )
    return int(arena.used)


def _lane_bytes(pipeline: Design) -> int:
    """At most, for each more vector lane: the FFTs' two buffers, FAWT's, the crossings', and spare channels."""
    ffts = (pipeline["extractor"], pipeline["extractor"].get("spectrum", {}))
    twiddles = sum(len(part.get("fft", {}).get("twiddles", b"")) for part in ffts)
    fawt = 12 * pipeline["window"] + 9000 if "fawt" in pipeline["extractor"] else 0
    crossings = 4 * pipeline["window"] if "band_pass" in pipeline["extractor"] else 0
    sections = len(pipeline.get("filter", {}).get("sections", b""))
    return int(np.ceil((2 * twiddles + fawt + crossings + 2 * sections + 128) / 8) * 8)
