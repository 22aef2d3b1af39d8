"""Progress on standard error: a bar in a terminal, or else one line for each stage."""

import sys
from collections.abc import Iterable, Iterator
from typing import TypeVar

from tqdm import tqdm

from moodwave_edge.console import say

Item = TypeVar("Item")
_BAR_FORMAT = "{desc} {bar:30} {n}/{total}, {remaining} left"


def tracked(items: Iterable[Item], total: int, stage: str, shown: bool) -> Iterator[Item]:
    """Yield the items unchanged, with their progress under the name `stage` if it is to be `shown`."""
    if shown and sys.stderr.isatty():
        with tqdm(items, desc=stage, total=total, leave=False, bar_format=_BAR_FORMAT) as bar:
            yield from bar
    else:
        announce(f"{stage} ({total})", shown)
        yield from items


def announce(stage: str, shown: bool) -> None:
    if shown:
        say(f"{stage}...")
