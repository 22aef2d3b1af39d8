"""Builds an exported project for another processor, and runs it there under QEMU."""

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
    target: Target, project: Path, main: Path, flags: str = STRICT, *, flash_kib: int = 4096, ram_kib: int = 4096
) -> Path:
    command = [
        *target.compiler.split(),
        *flags.split(),
        f"-I{project}",
        f"-I{project}/src",
        main,
        *project.glob("src/**/*.c"),
    ]
    if target.compiler == M4:
        sizes = f"-Wl,--defsym=flash_bytes={1024 * flash_kib},--defsym=ram_bytes={1024 * ram_kib}"
        command += [
            "-nostartfiles",
            "-ffunction-sections",
            "-Wl,--gc-sections",
            sizes,
            "-T",
            HERE / "mps2.ld",
            HERE / "mps2.c",
        ]
    subprocess.run([*command, "-o", project / "program"], check=True)
    return project / "program"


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
