"""The files of an exported project: the templates in project/, the kernels that the model uses, and its tables."""

import math
from pathlib import Path
from typing import Any

from moodwave.deploy import c_text
from moodwave_edge.engine import native
from moodwave_edge.engine.classifier import COMPILED_ENTRY_POINT
from moodwave_edge.engine.native import Design
from moodwave_edge.engine.resampler import design_resampler
from moodwave_edge.model.model import Model

_HERE = Path(__file__).parent

# The engine's sources, named without their `.c`.
_SOURCES_OF_EVERY_MODEL = (
    "arena",
    "biquad",
    "classify",
    "elementary",
    "extract",
    "feature_list",
    "fft",
    "gate",
    "impute",
    "plausibility",
    "resample",
    "signs",
    "smooth",
    "stream",
)
# Each key names an MW_FROM_ constant of feature_list.h and an MW_WITH_ constant of build.h.
_SOURCES_OF_ANALYSES = {
    "FAWT": ("fawt", "potential"),
    "BAND_SUMMARY": ("bands", "bior"),
    "REBUILT_BAND": ("bands", "bior", "entropy"),
    "WAVELET": ("bands", "bior", "wavelet"),
    "STATISTICS": ("statistics",),
    "HIGUCHI": ("statistics",),
    "CROSSINGS": ("crossings",),
    "SPECTRUM": ("spectrum",),
    "TANGENT_SPACE": ("spectrum", "tangent_space"),
    "SAMPLES": (),
}
# In the order of mw_classifier_kind. Each names a source, a field of mw_classifier and an MW_WITH_ constant.
_CLASSIFIERS = ("forest", "svm", "linear", "neighbours")
_ONLY_FOR_PYTHON = ("delimited", "processor", "microvolts")

_TEST_VECTORS = ("samples_q12", "rows", "qualities", "features", "scores", "probabilities", "classes")

_BUILD_HEADER = """/* The parts of the engine that this model uses. The .c files of the others are left out. */
#ifndef MW_BUILD_H
#define MW_BUILD_H

{parts}
#define MW_WITH_CHECKS 0

/* For a build system that cannot be given -ffp-contract=off. */
#if defined(__clang__)
#pragma STDC FP_CONTRACT OFF
#elif defined(__GNUC__) && defined(__FP_FAST_FMAF) && !defined(__STRICT_ANSI__)
#pragma GCC optimize("fp-contract=off")
#endif

#endif
"""
_MODEL_HEADER = """/* What this model takes and gives. */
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
_TABLES_HEADER = """/* The model's designs, and the memory that they need. */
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
    """Each file's text, by its path in the project.

    `rate_hz` is that of the samples that will be pushed. `as_code` puts m2cgen's code in place of the classifier's
    tables.
    """
    resampler = design_resampler(rate_hz, model.rate_hz)
    files = _template_files() | _engine_files(model)
    files["src/moodwave_model.h"] = _model_header(model, rate_hz)
    files["src/engine/moodwave_tables.h"] = _tables_header(model, resampler, as_code=as_code)
    files["src/moodwave_tables.c"] = _tables_source(model, resampler, as_code=as_code)
    if as_code:
        files["src/moodwave_code.c"] = f'#include "engine/moodwave_tables.h"\n\n{model.code}'
    files["extras/vectors.h"] = _test_vectors_header(model)
    return files


def _template_files() -> dict[str, str]:
    folder = _HERE / "project"
    paths = [path for path in sorted(folder.rglob("*")) if path.is_file()]
    return {str(path.relative_to(folder)): path.read_text() for path in paths}


def _engine_files(model: Model) -> dict[str, str]:
    analyses = _analyses_of(model)
    classifier = _CLASSIFIERS[model.classifier.get("kind", 0)]
    sources = {*_SOURCES_OF_EVERY_MODEL, classifier}
    for analysis in analyses:
        sources.update(_SOURCES_OF_ANALYSES[analysis])

    files = {}
    for path in sorted(_engine_folder().iterdir()):
        # An unused kernel's header stays, because the structs of extract.h and classify.h hold those of every kernel.
        is_needed_header = path.suffix == ".h" and path.stem not in _ONLY_FOR_PYTHON
        if path.stem in sources or is_needed_header:
            files[f"src/engine/{path.name}"] = path.read_text()
    files["src/engine/build.h"] = _build_header({*analyses, classifier})
    return files


def _engine_folder() -> Path:
    """A wheel has a copy of csrc/ in this package, and a checkout has the original at its root."""
    copy = _HERE / "csrc"
    return copy if copy.is_dir() else _HERE.parents[2] / "csrc"


def _analyses_of(model: Model) -> list[str]:
    memory = native.Memory()
    used_bits = native.lib.mw_analyses_used(memory.struct("mw_extractor", model.pipeline["extractor"]))
    bit_of = {name: 1 << getattr(native.lib, f"MW_FROM_{name}") for name in _SOURCES_OF_ANALYSES}
    return [name for name, bit in bit_of.items() if used_bits & bit]


def _build_header(used_parts: set[str]) -> str:
    lines = [
        f"#define MW_WITH_{part.upper()} {part in used_parts:d}" for part in (*_SOURCES_OF_ANALYSES, *_CLASSIFIERS)
    ]
    return _BUILD_HEADER.format(parts="\n".join(lines))


def _model_header(model: Model, rate_hz: float) -> str:
    return _MODEL_HEADER.format(
        model=model,
        rate_hz=rate_hz,
        score=c_text.string(str(model.score.get("summary", ""))),
        verdict=c_text.string(str(model.score.get("verdict", ""))),
        features=len(model.feature_names),
        channels=len(model.channels),
        channel_names=_string_list(model.channels),
        labels=len(model.labels),
        label_names=_string_list(model.labels),
    )


def _string_list(names: tuple[str, ...]) -> str:
    return ", ".join(map(c_text.string, names))


def _tables_header(model: Model, resampler: Design, *, as_code: bool) -> str:
    return _TABLES_HEADER.format(
        plain_bytes=_plain_arena_bytes(model, resampler),
        lane_bytes=_max_bytes_a_lane(model.pipeline),
        compiled=COMPILED_ENTRY_POINT if as_code else "NULL",
        entry_point=COMPILED_ENTRY_POINT,
    )


def _tables_source(model: Model, resampler: Design, *, as_code: bool) -> str:
    classifier = _without_replaced_tables(model.classifier) if as_code else model.classifier
    parts = [
        '#include "engine/moodwave_tables.h"\n',
        f"const char *const moodwave_channels[] = {{{_string_list(model.channels)}}};",
        f"const char *const moodwave_labels[] = {{{_string_list(model.labels)}}};\n",
        c_text.definition("moodwave_pipeline", "mw_pipeline", model.pipeline),
        c_text.definition("moodwave_resampler", "mw_resampler", resampler),
        c_text.definition("moodwave_classifier", "mw_classifier", classifier),
    ]
    return "\n".join(parts)


def _without_replaced_tables(classifier: Design) -> Design:
    """What a classifier still needs when m2cgen's code computes its scores."""
    kept = {name: value for name, value in classifier.items() if name not in _CLASSIFIERS}
    if "svm" in classifier:
        # The engine takes the number of scores from the number of intercepts.
        kept["svm"] = {"intercepts": classifier["svm"]["intercepts"]}
    return kept


def _test_vectors_header(model: Model) -> str:
    parts = []
    for name in _TEST_VECTORS:
        content = model.vectors[name]
        parts.append(c_text.array(name, content))
        parts.append(f"static const size_t {name}_bytes = {len(content)};\n")
    return "".join(parts)


def _plain_arena_bytes(model: Model, resampler: Design) -> int:
    """The working memory with one lane. The plain build measures it, whichever build this process runs."""
    plain = native.plain_build
    memory = native.Memory()

    def plain_struct(c_type: str, design: Design) -> Any:
        # The two builds have the same structs, but cffi counts them as different types.
        address = int(native.ffi.cast("uintptr_t", memory.struct(c_type, design)))
        return plain.ffi.cast(f"{c_type} *", address)

    arena = plain.ffi.new("mw_arena *")
    stream = plain.ffi.new("mw_stream *")
    classify_state = plain.ffi.new("mw_classify_state *")
    pipeline = plain_struct("mw_pipeline", model.pipeline)
    plain.lib.mw_stream_reserve(stream, pipeline, plain_struct("mw_resampler", resampler), model.rate_hz, arena)
    plain.lib.mw_classify_reserve(classify_state, plain_struct("mw_classifier", model.classifier), arena)
    return int(arena.used)


def _max_bytes_a_lane(pipeline: Design) -> int:
    """An upper bound on the working memory that each further vector lane takes."""
    extractor = pipeline["extractor"]
    window = pipeline["window"]
    total = 128  # for the padding of the buffers

    # An FFT has two buffers, and in each a lane takes as much as the table of twiddles does.
    for owner in (extractor, extractor.get("spectrum", {})):
        total += 2 * len(owner.get("fft", {}).get("twiddles", b""))
    if "fawt" in extractor:
        # Each sample has a bin of the spectrum, a cell and a place, of 4 bytes each. The rest is the cells' moments.
        total += 12 * window + 9000
    if "band_pass" in extractor:
        total += 4 * window  # the crossings have a channel in each lane
    if pipeline["gate"].get("enabled"):
        # The check that the signal is EEG keeps under 240 points a second, and each takes 24 bytes of its buffers.
        total += 24 * 240 + 256
    # The filter's state is padded with spare channels.
    total += 2 * len(pipeline.get("filter", {}).get("sections", b""))
    return 8 * math.ceil(total / 8)  # the project's memory is an array of uint64
