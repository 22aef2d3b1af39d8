"""The engine as a C program of its own, built by other compilers and run on other processors under QEMU."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from moodwave import train
from moodwave_edge.engine import native
from moodwave_edge.engine.classifier import Classifier
from moodwave_edge.engine.resampler import design_resampler
from moodwave_edge.engine.samples import to_q12
from moodwave_edge.engine.stream import QUALITIES, FeatureStream
from tests.kernels import eventful
from tests.studies import eeg, write_study

HERE = Path(__file__).parent
SOURCES = sorted((HERE.parents[1] / "csrc").glob("*.c"))
STRICT = "-std=c11 -O2 -ffp-contract=off -fno-math-errno -Wall -Wextra -Wshadow -Wconversion -Werror".split()  # noqa: SIM905
SANITIZERS = "-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all"
TARGETS = {  # the compiler, what runs its program, and the instructions that it must report
    "aarch64": ("aarch64-linux-gnu-gcc -static", "qemu-aarch64", "neon"),
    "armv7": ("arm-linux-gnueabihf-gcc -static", "qemu-arm", "plain"),
    "clang": ("clang -march=native", "", None),
    "sanitized": (f"gcc -march=native {SANITIZERS}", "", None),
}
SOURCE_RATE_HZ = 200
CASES = [("fawt", "forest", True), ("fawt", "svm-poly", False), ("bior", "svm-rbf", False), ("auto", "lda", False)]
CASES += [("multidomain", "knn", False), ("entropy", "svm-linear", True)]


def array(name, content):
    return f"_Alignas(8) static const unsigned char {name}[] = {{{','.join(map(str, content))}}};"


def initializer(design, c_type, arrays):
    parts = []
    for name, value in design.items():
        field = dict(c_type.fields)[name].type
        if isinstance(value, bytes):
            arrays.append(array(f"table_{len(arrays)}", value))
            count = len(value) // native.ffi.sizeof(field.item)
            parts.append(f".{name} = (const void *)table_{len(arrays) - 1}, .{name}_count = {count}")
        elif isinstance(value, dict):
            parts.append(f".{name} = {initializer(value, field, arrays)}")
        else:
            parts.append(f".{name} = {float(np.float32(value)).hex() + 'f' if field.cname == 'float' else value}")
    return f"{{{', '.join(parts)}}}"


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    """For each, a folder with its case.h, and the lines that this machine gives."""
    study = write_study(tmp_path_factory.mktemp("three"), ("calm", "tense", "drowsy"), 2, 1, 250, ("F3", "F4", "Cz"))
    samples_uv = eventful(eeg(seconds=20, rate_hz=SOURCE_RATE_HZ, channels=3), SOURCE_RATE_HZ)
    made = []
    for recipe, kind, gate in CASES:
        settings = {"select": "none", "window_s": 3} if recipe == "multidomain" else {}
        model = train(study, recipe=recipe, classifier=kind, gate=gate, settings=settings)
        resampler = design_resampler(SOURCE_RATE_HZ, model.rate_hz)
        text = [array("samples_q12", to_q12(samples_uv).tobytes()), array("reported", np.isnan(samples_uv).tobytes())]
        for name, design in (("pipeline", model.pipeline), ("classifier", model.classifier), ("resampler", resampler)):
            text.append(
                f"static const mw_{name} {name} = {initializer(design, native.ffi.typeof(f'mw_{name}'), text)};"
            )
        folder = tmp_path_factory.mktemp("case")
        (folder / "case.h").write_text("\n".join(text))

        lines, classifier = [], Classifier(model.classifier)
        for _, quality, features in FeatureStream(model.pipeline, model.rate_hz, SOURCE_RATE_HZ).push(samples_uv):
            lines.append(f"{QUALITIES.index(quality)} ")
            if features is not None:
                chosen, probabilities = classifier.classify(features)
                lines[-1] += f"{chosen} {np.float32([*features, *probabilities]).tobytes().hex()}"
        made.append((folder, lines))
    return made


@pytest.mark.parametrize("target", TARGETS)
def test_features_and_probabilities_are_the_same_bits(target, cases, tmp_path):
    compiler, runner, instructions = TARGETS[target]
    for program in filter(None, (compiler.split()[0], runner)):
        if not shutil.which(program):
            pytest.skip(f"{program} is not installed")
    build = [*compiler.split(), *STRICT, f"-I{SOURCES[0].parent}"]
    subprocess.run([*build, "-c", *SOURCES], cwd=tmp_path, check=True)
    for folder, expected in cases:
        program = tmp_path / "replay"
        subprocess.run([*build, f"-I{folder}", HERE / "replay.c", *tmp_path.glob("*.o"), "-o", program], check=True)
        reported, *lines = subprocess.check_output([*runner.split(), program], text=True).splitlines()
        assert reported == (instructions or native.instructions())
        assert lines == expected


def test_the_engine_needs_no_library_and_has_no_globals(tmp_path):
    subprocess.run(
        ["gcc", *STRICT, "-ffreestanding", "-nostdlib", "-r", *SOURCES, "-o", tmp_path / "all.o"], check=True
    )
    symbols = [
        line.split()[-2:] for line in subprocess.check_output(["nm", tmp_path / "all.o"], text=True).splitlines()
    ]
    # A compiler may call these by itself, even in freestanding code.
    assert {name for kind, name in symbols if kind == "U"} <= {"memset", "memcpy", "memmove", "_GLOBAL_OFFSET_TABLE_"}
    assert not [name for kind, name in symbols if kind in "bBdDC"]
