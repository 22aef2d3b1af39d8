"""Builds the engine. Everything else about the package is in pyproject.toml.

The same sources become two cffi modules, one in plain C and one with the processor's vector instructions.
The runtime chooses between them when it is imported.
"""

import platform
import re
from pathlib import Path

from cffi import FFI
from setuptools import setup
from setuptools.command.build_py import build_py

SOURCES = Path("csrc")
# No fused multiply-add, so that every processor rounds alike.
FLAGS = ["-std=c11", "-O3", "-ffp-contract=off", "-fno-math-errno", "-fvisibility=hidden"]
VECTOR_FLAGS = ["-mavx2"] if platform.machine() == "x86_64" else []


def declarations(header: Path, seen: set[str]) -> str:
    """A header as cffi wants it: after the headers that it includes, and without preprocessor lines."""
    if header.name in seen:
        return ""
    seen.add(header.name)
    text = header.read_text()
    included = [declarations(SOURCES / name, seen) for name in re.findall(r'^#include "(.+)"', text, re.MULTILINE)]
    return "".join(included) + re.sub(r"^#.*", "", text, flags=re.MULTILINE)


def engine(name: str, flags: list[str]) -> FFI:
    builder = FFI()
    seen = {"sums.h", "rings.h", *(path.name for path in SOURCES.glob("lanes*.h"))}  # inline code, of no use to Python
    builder.cdef("".join(declarations(header, seen) for header in sorted(SOURCES.glob("*.h"))))
    builder.set_source(
        f"moodwave_edge.engine.{name}",
        "".join(f'#include "{source.name}"\n' for source in sorted(SOURCES.glob("*.c"))),
        include_dirs=[str(SOURCES)],
        depends=[str(path) for path in sorted(SOURCES.iterdir())],
        extra_compile_args=FLAGS + flags,
    )
    return builder


class WithEngineSources(build_py):
    """`moodwave export` copies them into each project."""

    def run(self) -> None:
        super().run()
        if not self.editable_mode:
            self.copy_tree(str(SOURCES), f"{self.build_lib}/moodwave/deploy/csrc")


plain = engine("_plain", ["-DMW_PLAIN"])
vector = engine("_vector", VECTOR_FLAGS)

if __name__ == "__main__":
    setup(cffi_modules=["setup.py:plain", "setup.py:vector"], cmdclass={"build_py": WithEngineSources})
