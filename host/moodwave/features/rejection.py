"""Explains why the quality gate rejected windows."""

from collections import Counter

_REMEDIES = {
    "flat": "Check the electrodes; or if the values are not microvolts, pass --unit.",
    "artefact": "Leave noisy electrodes out with --channels, check --unit, or keep such windows with --gate off.",
    "clipped": "Leave the clipping electrodes out with --channels, or keep such windows with --gate off.",
    "not-eeg": "The signal is noise, mains or one tone, or every channel is the same. Check that the headset was worn, "
    "that its reference was on, and --unit; or keep such windows with --gate off.",
    "no-contact": "The headset reported poor contact. Refit it, or leave that electrode out with --channels.",
    "gap": "Check the time column and the empty cells.",
}


def why_rejected(qualities: Counter[str], window_s: float) -> str:
    """A message with the count of each quality, none of them good, and the remedy for the commonest."""
    if not qualities:
        return f"A window needs {window_s:g} s of signal. Record for longer, or pass a shorter --set window_s=."
    ranked = qualities.most_common()
    counts = ", ".join(f"{count} {quality}" for quality, count in ranked)
    commonest, _ = ranked[0]
    return f"Rejected: {counts}. {_REMEDIES[commonest]}"
