"""The package as it is distributed."""

import os
import shutil
import subprocess
import sys

from tests.support.paths import ROOT

# With these variables, pip optimises no C and compiles no Python in advance.
QUICK_INSTALL = {"CC": str(ROOT / "tests/support/unoptimised-cc"), "PIP_COMPILE": "0"}


def write_checkout(folder):
    """A git repository of the working tree's sources. An sdist and a wheel are in its dist/, and not committed."""
    litter = shutil.ignore_patterns(".*", "build", "dist", "*.so", "*.egg-info", "__pycache__")
    shutil.copytree(ROOT, folder, ignore=litter, dirs_exist_ok=True)
    author = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    for command in (
        ["git", "init"],
        ["git", "add", "."],
        ["git", *author, "commit", "-m."],
        [sys.executable, "-m", "build", "--no-isolation"],
    ):
        subprocess.run(command, cwd=folder, env=os.environ | QUICK_INSTALL, check=True, capture_output=True)
