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
    included_names = re.findall(r'^#include "(.+)"', text, re.MULTILINE)
    included = "".join(declarations(SOURCES / name, seen) for name in included_names)
    return included + re.sub(r"^#.*", "", text, flags=re.MULTILINE)


def engine(name: str, flags: list[str]) -> FFI:
    builder = FFI()
    # These count as seen from the start, because they hold inline code, which cffi cannot parse.
    seen = {"sums.h", "rings.h", *(path.name for path in SOURCES.glob("lanes*.h"))}
    builder.cdef("".join(declarations(header, seen) for header in sorted(SOURCES.glob("*.h"))))
    # The sources are compiled as one unit, so that calls between them can be inlined. Their static names must differ.
    builder.set_source(
        f"moodwave_edge.engine.{name}",
        "".join(f'#include "{source.name}"\n' for source in sorted(SOURCES.glob("*.c"))),
        include_dirs=[str(SOURCES)],
        depends=[str(path) for path in sorted(SOURCES.iterdir())],
        extra_compile_args=FLAGS + flags,
    )
    return builder


class WithEngineSources(build_py):
    """`moodwave export` copies the engine's sources into each project, so a wheel carries them."""

    def run(self) -> None:
        super().run()
        if not self.editable_mode:
            self.copy_tree(str(SOURCES), f"{self.build_lib}/moodwave/deploy/csrc")


plain = engine("_plain", ["-DMW_PLAIN"])
vector = engine("_vector", VECTOR_FLAGS)

if __name__ == "__main__":
    setup(cffi_modules=["setup.py:plain", "setup.py:vector"], cmdclass={"build_py": WithEngineSources})
