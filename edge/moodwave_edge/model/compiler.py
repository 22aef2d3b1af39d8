"""Compiles a model's m2cgen code, and tries the result in a process of its own."""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from moodwave_edge.errors import MoodwaveError

# Generated code leaves an optimiser little to find, and -O1 takes twice as long over an SVM.
_FLAGS = ["-std=c11", "-Og", "-ffp-contract=off", "-fPIC", "-shared"]
_COMPILE_LIMIT_S = 3600
_TRIAL_LIMIT_S = 60
_TRIAL = """
import pathlib, sys
from moodwave_edge.model import file, vectors
vectors.verify(file.load_model(sys.argv[1]), pathlib.Path(sys.argv[2]))
"""


def find_compiler() -> list[str] | None:
    """$CC if it is set, else the first usual name on the PATH."""
    candidates = [shlex.split(os.environ["CC"])] if os.environ.get("CC") else [["cc"], ["gcc"], ["clang"]]
    return next((command for command in candidates if command and shutil.which(command[0])), None)


def compile_and_try(compiler: list[str], code: str, model_path: Path, library: Path, name: str) -> None:
    """Leaves a `library` that gives the model's test vectors to the bit, or raises."""
    source = library.with_suffix(".c")
    source.write_text(code, encoding="utf-8")
    _run([*compiler, *_FLAGS, str(source), "-o", str(library)], _COMPILE_LIMIT_S, f"The code in {name} did not compile")
    source.unlink()
    # Wrong code may crash or hang, which must not take the installer with it.
    trial = [sys.executable, "-P", "-c", _TRIAL, str(model_path), str(library)]
    _run(trial, _TRIAL_LIMIT_S, f"The compiled code of {name} failed its check")


def _run(command: list[str], limit_s: float, failure: str) -> None:
    try:
        result = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace", timeout=limit_s
        )
    except subprocess.TimeoutExpired:
        cause = f"it took over {limit_s:g} s"
    else:
        if result.returncode == 0:
            return
        errors = [line for line in result.stderr.splitlines() if "error" in line.lower() and ": " in line]
        cause = errors[0].rpartition("rror: ")[2][:200] if errors else f"it ended with status {result.returncode}"
    raise MoodwaveError(f"{failure}: {cause}. Nothing was installed. With --no-compile it runs from its tables.")
