"""Compiles a model's m2cgen code, and checks the result in a process of its own."""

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
_CHECK_LIMIT_S = 60
_MAX_CAUSE_CHARACTERS = 200
_CHECK_PROGRAM = """
import pathlib, sys
from moodwave_edge.model import file, vectors
vectors.verify(file.load_model(sys.argv[1]), pathlib.Path(sys.argv[2]))
"""


def find_compiler() -> list[str] | None:
    """The command of a C compiler: $CC if it is set, else the first usual name on the PATH. None if there is none."""
    chosen = os.environ.get("CC")
    candidates = [shlex.split(chosen)] if chosen else [["cc"], ["gcc"], ["clang"]]
    for command in candidates:
        if command and shutil.which(command[0]):
            return command
    return None


def compile_and_check(compiler: list[str], code: str, model_path: Path, library: Path, name: str) -> None:
    """Compile `code` to the shared `library`, and raise unless that gives the model's test vectors to the bit."""
    source = library.with_suffix(".c")
    source.write_text(code, encoding="utf-8")
    compile_command = [*compiler, *_FLAGS, str(source), "-o", str(library)]
    _run(compile_command, _COMPILE_LIMIT_S, f"The code in {name} did not compile")
    source.unlink()
    # Wrong code may crash or hang, which must not take the installer with it.
    check_command = [sys.executable, "-P", "-c", _CHECK_PROGRAM, str(model_path), str(library)]
    _run(check_command, _CHECK_LIMIT_S, f"The compiled code of {name} failed its check")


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
        cause = _first_error(result)
    raise MoodwaveError(f"{failure}: {cause}. Nothing was installed. With --no-compile it runs from its tables.")


def _first_error(result: subprocess.CompletedProcess[str]) -> str:
    """The first error that a failed process printed, or else its exit status."""
    for line in result.stderr.splitlines():
        if "error" in line.lower() and ": " in line:
            message = line.rpartition("rror: ")[2]  # after a compiler's "error: " or Python's "SomeError: "
            return message[:_MAX_CAUSE_CHARACTERS]
    return f"it ended with status {result.returncode}"
