"""A model described for a person or a program."""

from collections.abc import Mapping
from typing import Any

from moodwave_edge.model.model import Model


def model_facts(model: Model) -> dict[str, Any]:
    """The model's description for `--json`."""
    return {
        "channels": list(model.channels),
        "rate_hz": model.rate_hz,
        "labels": list(model.labels),
        "features": len(model.feature_names),
        "recipe": dict(model.recipe),
        "score": dict(model.score),
    }


def model_lines(model: Model) -> dict[str, str]:
    """The model's description for a person, as text by heading."""
    recipe = model.recipe
    return {
        "labels": ", ".join(model.labels),
        "channels": f"{', '.join(model.channels)} at {model.rate_hz} Hz",
        "recipe": f"{recipe.get('name')}, {len(model.feature_names)} features, {recipe.get('classifier')}",
        "score": str(model.score.get("summary", "none recorded")),
        "verdict": str(model.score.get("verdict", "none recorded")),
    }


def measured_lines(facts: Mapping[str, Any]) -> dict[str, str]:
    """The figures of `status --measure --json` for a person, as text by heading."""
    return {
        "processor": f"{facts['processor']}, with the {facts['engine']} engine",
        "a reading": f"{facts['reading_ms']:g} ms",
        "memory": f"{facts['memory_mb']:g} MB",
    }
