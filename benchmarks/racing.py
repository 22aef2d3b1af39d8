"""Timing moodwave beside its peers. They take turns, so that a machine whose speed drifts treats all alike."""

import timeit
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import pytest


class Runner(NamedTuple):
    run: Callable[[], object]
    units: float = 1
    """How much work one call does, such as seconds of signal."""


def run_race(
    benchmark: Any,
    report: Callable[[str], None],
    title: str,
    ours: Mapping[str, Runner],
    peers: Mapping[str, Runner],
    target: float | None,
    *,
    rounds: int = 60,
    bound: str = "",
) -> None:
    """Our fastest against their fastest, each at its best round. `bound` is why a target is known to be missed."""
    (first_name, first), *others = (*ours.items(), *peers.items())
    best_s = dict.fromkeys([*ours, *peers], float("inf"))

    def time_the_others() -> None:
        for name, runner in others:
            best_s[name] = min(best_s[name], timeit.timeit(runner.run, number=1) / runner.units)

    benchmark.pedantic(first.run, setup=time_the_others, rounds=rounds)
    best_s[first_name] = benchmark.stats["min"] / first.units
    ratio = min(best_s[name] for name in peers) / min(best_s[name] for name in ours)
    benchmark.extra_info |= best_s | {"ratio": ratio}
    is_met = target is None or ratio >= target
    aim = f" (target {target:g}x{'' if is_met else ', MISSED'})" if target else ""
    report(f"{title}: {ratio:.2f}x{aim}. " + "; ".join(f"{name} {_time(s)}" for name, s in best_s.items()))
    if bound and not is_met:
        pytest.xfail(bound)
    assert is_met


def _time(seconds: float) -> str:
    return f"{seconds * 1e6:.1f} µs" if seconds < 1e-3 else f"{seconds * 1e3:.1f} ms"
