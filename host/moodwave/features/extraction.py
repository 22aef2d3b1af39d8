"""A study's features, computed a recording at a time and cached."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from moodwave import cache
from moodwave.features.pipeline import Pipeline, design_pipeline, working_rate
from moodwave.features.segments import FileTask, extract_file
from moodwave.recipes.recipe import Recipe
from moodwave.studies.inventory import Inventory
from moodwave.studies.study import Segment, Study
from moodwave.workers import Workers
from moodwave_edge.engine.stream import QUALITIES

_GOOD = QUALITIES.index("good")


@dataclass(frozen=True, eq=False)
class StudyFeatures:
    study: Study
    pipeline: Pipeline
    rows: NDArray[np.float32]
    """Shape (good windows, features), with NaN for those of an ignored channel."""
    trial_of_row: NDArray[np.int64]
    qualities: list[Counter[str]]
    """For each trial, how many of its windows had each quality."""
    ignored_counts: NDArray[np.int64]
    """Shape (trials, channels): how many of the good windows went without each channel."""
    totals: NDArray[np.float64]
    """Shape (trials, features): the sums over the good windows of the features that are only drawn."""

    @property
    def ignored_shares(self) -> dict[str, float]:
        """For each channel that some good windows went without, their share."""
        shares = self.ignored_counts.sum(axis=0) / max(1, len(self.rows))
        named = zip(self.pipeline.channels, shares.tolist(), strict=True)
        return {channel: round(share, 6) for channel, share in named if share}

    def keeping(self, columns: list[int]) -> "StudyFeatures":
        if len(columns) == self.rows.shape[1]:
            return self
        return replace(self, pipeline=self.pipeline.keeping(columns), rows=self.rows[:, columns])


class _TrialSegment(NamedTuple):
    trial: int
    segment: Segment


def study_pipeline(recipe: Recipe, inventory: Inventory, channels: tuple[str, ...] = ()) -> Pipeline:
    """It works at the slowest recording's rate: bands that only some files have would give the file away."""
    rate_hz = min(working_rate(recipe, facts.rate_hz, str(path)) for path, facts in inventory.files.items())
    return design_pipeline(recipe, channels or inventory.channels, rate_hz)


def extract_study(inventory: Inventory, pipelines: Sequence[Pipeline], workers: Workers) -> list[StudyFeatures]:
    """The features of each pipeline. A recording is read once for them all, and not at all if they are cached."""
    by_file: dict[Path, list[_TrialSegment]] = defaultdict(list)
    for index, trial in enumerate(inventory.study.trials):
        for segment in trial.segments:
            by_file[segment.path].append(_TrialSegment(index, segment))

    segments = {path: [entry.segment for entry in entries] for path, entries in by_file.items()}
    results = _extract_files(inventory, segments, pipelines, workers)
    entries = [entry for entries in by_file.values() for entry in entries]
    return [
        _join_files(inventory.study, pipeline, [of_file[index] for of_file in results], entries)
        for index, pipeline in enumerate(pipelines)
    ]


def _extract_files(
    inventory: Inventory, segments: dict[Path, list[Segment]], pipelines: Sequence[Pipeline], workers: Workers
) -> list[list[cache.Arrays]]:
    """For each file, and in it each pipeline, the arrays of `extract_file`."""
    is_event_related = inventory.study.is_event_related
    keys = {path: _cache_keys(inventory, path, segments[path], pipelines) for path in segments}
    arrays: dict[str, cache.Arrays] = {}
    seen: set[str] = set()
    tasks = []
    keys_of_tasks = []
    for path in segments:
        missing = {}
        for key, pipeline in zip(keys[path], pipelines, strict=True):
            if key in seen:
                continue
            seen.add(key)
            if cached := cache.load(key):
                arrays[key] = cached
            else:
                missing[key] = pipeline
        if missing:
            keys_of_tasks.append(list(missing))
            tasks.append(
                FileTask(
                    workers.path_for_workers(path),
                    inventory.options,
                    segments[path],
                    [*missing.values()],
                    is_event_related,
                )
            )

    results = workers.in_processes("Computing features", extract_file, tasks)
    for task_keys, task_results in zip(keys_of_tasks, results, strict=True):
        for key, computed in zip(task_keys, task_results, strict=True):
            arrays[key] = computed
            cache.save(key, computed)
    cache.trim()
    return [[arrays[key] for key in keys[path]] for path in segments]


def _cache_keys(inventory: Inventory, path: Path, segments: list[Segment], pipelines: Sequence[Pipeline]) -> list[str]:
    times_s = [(segment.start_s, segment.end_s) for segment in segments]
    signal = (inventory.files[path].digest, inventory.options, inventory.study.is_event_related, times_s)
    return [cache.key_of(signal, pipeline.channels, pipeline.rate_hz, pipeline.design) for pipeline in pipelines]


def _join_files(
    study: Study, pipeline: Pipeline, files: list[cache.Arrays], entries: list[_TrialSegment]
) -> StudyFeatures:
    """`entries` are the segments, in the order in which the files' arrays hold them."""

    def joined(name: str) -> NDArray[Any]:
        return np.concatenate([arrays[name] for arrays in files])

    quality_counts = joined("quality_counts")
    good_windows = quality_counts[:, _GOOD]

    trial_of_segment = np.array([entry.trial for entry in entries])
    qualities: list[Counter[str]] = [Counter() for _ in study.trials]
    for entry, counts in zip(entries, quality_counts.tolist(), strict=True):
        qualities[entry.trial] += Counter(dict(zip(QUALITIES, counts, strict=True)))

    def summed_by_trial(name: str) -> NDArray[Any]:
        by_segment = joined(name)
        by_trial = np.zeros((len(study.trials), by_segment.shape[1]), by_segment.dtype)
        np.add.at(by_trial, trial_of_segment, by_segment)
        return by_trial

    return StudyFeatures(
        study=study,
        pipeline=pipeline,
        rows=joined("rows"),
        trial_of_row=trial_of_segment.repeat(good_windows),
        qualities=qualities,
        ignored_counts=summed_by_trial("ignored_counts"),
        totals=summed_by_trial("sums"),
    )
