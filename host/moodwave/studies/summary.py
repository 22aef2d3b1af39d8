"""A study described for a program or a person. Its channels and rate are those of its first recording."""

from collections import Counter
from typing import Any

from moodwave.studies.study import Study
from moodwave_edge.signals.recording import Recording


def study_facts(study: Study, first_recording: Recording) -> dict[str, Any]:
    sessions = {(trial.subject, trial.session) for trial in study.trials}
    trials_by_label = Counter(trial.label for trial in study.trials)
    return {
        "format": "study",
        "layout": study.format,
        "trials": len(study.trials),
        "subjects": len(study.subjects),
        "sessions": len(sessions),
        "files": len(study.files),
        "labels": dict(sorted(trials_by_label.items())),
        "channels": list(first_recording.channels),
        "rate_hz": first_recording.rate_hz,
    }


def study_lines(study: Study, first_recording: Recording) -> dict[str, str]:
    facts = study_facts(study, first_recording)
    channels = ", ".join(first_recording.channels) or "none named as EEG"
    return {
        "format": f"study ({study.format})",
        **{name: str(facts[name]) for name in ("trials", "subjects", "sessions", "files")},
        "labels": ", ".join(f"{label} ({count})" for label, count in facts["labels"].items()),
        "channels": f"{channels} at {first_recording.rate_hz:g} Hz, in the first file",
    }
