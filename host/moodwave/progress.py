"""Progress on standard error: a bar in a terminal, and a line a stage in a log."""

import sys
from collections.abc import Iterable, Iterator
from typing import TypeVar

from tqdm import tqdm

from moodwave_edge.console import say

Item = TypeVar("Item")


def tracked(items: Iterable[Item], total: int, stage: str, shown: bool) -> Iterator[Item]:
    if shown and sys.stderr.isatty():
        with tqdm(items, stage, total, leave=False, bar_format="{desc} {bar:30} {n}/{total}, {remaining} left") as bar:
            yield from bar
        return
    announce(f"{stage} ({total})", shown)
    yield from items


def announce(stage: str, shown: bool) -> None:
    if shown:
        say(f"{stage}...")
