"""Builds an exported project for another processor, and runs it there under QEMU."""

import hashlib
import os
import re
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np

from moodwave import Recording
from moodwave.deploy.c_text import array
from moodwave_edge.engine.samples import to_q12

HERE = Path(__file__).parent
STRICT = "-std=c11 -O2 -ffp-contract=off -fno-math-errno -Wall -Wextra -Wshadow -Wconversion -Werror"


class Target(NamedTuple):
    compiler: str
    runner: str = ""

    @property
    def missing(self) -> list[str]:
        return [words.split()[0] for words in self if words and not shutil.which(words.split()[0])]


M4 = "arm-none-eabi-gcc -mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16"
TARGETS = {
    "aarch64": Target("aarch64-linux-gnu-gcc -static", "qemu-aarch64"),
    "armv7": Target("arm-linux-gnueabihf-gcc -static", "qemu-arm"),
    "cortex-m4": Target(M4, "qemu-system-arm -M mps2-an386 -display none -net none -semihosting -kernel"),
    "clang": Target("clang -march=native"),
    "sanitized": Target("gcc -march=native -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all"),
}


def write_case(project: Path, recording: Recording) -> None:
    events = np.isnan(recording.samples_uv).any(axis=1).astype(np.uint8)
    events[[round(t * recording.rate_hz) for t, _ in recording.markers]] |= 2
    (project / "case.h").write_text(
        array("samples_q12", to_q12(recording.samples_uv).tobytes()) + array("events", events.tobytes())
    )


def build(
    target: Target,
    project: Path,
    main: Path,
    flags: str = STRICT,
    *,
    flash_kib: int = 4096,
    ram_kib: int = 4096,
    objects: Path | None = None,
) -> Path:
    """`objects` is a folder in which builds share what they have compiled of the engine."""
    compiler = [*target.compiler.split(), *flags.split()]
    linking: list[str | Path] = []
    if target.compiler == M4:
        compiler.append("-ffunction-sections")
        sizes = f"-Wl,--defsym=flash_bytes={1024 * flash_kib},--defsym=ram_bytes={1024 * ram_kib}"
        linking = ["-nostartfiles", "-Wl,--gc-sections", sizes, "-T", HERE / "mps2.ld", HERE / "mps2.c"]

    engine = sorted(project.glob("src/engine/*.c"))
    if objects:
        engine = [_compiled(compiler, source, objects) for source in engine]
    inputs = [main, *sorted(project.glob("src/*.c")), *engine]
    program = project / "program"
    subprocess.run([*compiler, f"-I{project}", f"-I{project}/src", *inputs, *linking, "-o", program], check=True)
    return program


def _compiled(compiler: list[str], source: Path, objects: Path) -> Path:
    """An object is reused only for the same command and the same code."""
    digest = hashlib.sha256(repr((compiler, _code_of(source))).encode()).hexdigest()
    compiled = objects / f"{source.stem}-{digest}.o"
    if not compiled.exists():
        unfinished = compiled.with_suffix(f".{os.getpid()}")  # another process may be building the same
        subprocess.run([*compiler, "-c", source.name, "-o", unfinished], cwd=source.parent, check=True)
        unfinished.replace(compiled)
    return compiled


def _code_of(source: Path) -> str:
    """With its headers, but without the macros that nothing there names, since build.h differs in every project.

    The preprocessor would say the same, but running it on every file of every project takes half a minute.
    """
    files = [source]
    for file in files:
        names = re.findall(r'#\s*include\s*"(.+)"', file.read_text())
        files += [file.parent / name for name in names if file.parent / name not in files]
    code = "".join(file.read_text() for file in files)
    for line, name in re.findall(r"^(#define (\w+) \w+)$", code, re.MULTILINE):
        if code.count(name) == 1:
            code = code.replace(line, "")
    return code


def run(target: Target, program: Path, *options: str) -> list[str]:
    """Its lines. A Cortex-M4 adds one with the depth of its stack."""
    emulator, *words = [*target.runner.split(), str(program)]
    done = subprocess.run(
        [emulator, *options, *words], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, timeout=300
    )
    assert done.returncode == 0, done.stdout[-500:]
    return [line for line in done.stdout.splitlines() if not line.startswith("qemu-system")]


def instructions_a_second(target: Target, project: Path, recording: Recording) -> float:
    """From the end of the first third of the recording, so that starting up does not count."""
    write_case(project, recording)
    major = int(
        subprocess.check_output([target.runner.split()[0], "--version"], text=True).split("version ")[1].split(".")[0]
    )
    plugin = [
        "gcc",
        "-std=c2x",
        "-shared",
        "-fPIC",
        f"-DVERSION={1 + (major >= 9)}",
        HERE / "count.c",
        "-o",
        project / "count.so",
    ]
    subprocess.run(plugin, check=True)
    flags = STRICT if target.compiler == M4 else f"{STRICT} -O3 -flto"  # as an export builds it, or as pip does
    seconds, counts = round(recording.duration_s) // 3, []
    for thirds in (1, 3):
        program = build(
            target,
            project,
            HERE / "replay.c",
            f"{flags} -DQUIET=1 -DFRAMES={round(thirds * seconds * recording.rate_hz)}",
        )
        counts += [
            int(line.split()[1])
            for line in run(target, program, "-plugin", str(project / "count.so"))
            if "instructions" in line
        ]
    return (counts[1] - counts[0]) / (2 * seconds)
