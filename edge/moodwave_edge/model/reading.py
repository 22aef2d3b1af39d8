"""A model's output for one window of signal."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Reading:
    t: float
    """The window's end, in seconds from the first sample."""
    label: str | None
    """None unless the quality is `good`."""
    p: Mapping[str, float] | None
    """The probability of each label, or None if there is no label."""
    quality: str
    """`good`, or why there is no label: `gap`, `no-contact`, `clipped`, `flat`, `artefact` or `not-eeg`."""
    extras: Mapping[str, int | str | None] = field(default_factory=dict)
    """What the headset itself reports, such as attention; and for an event-related model, the `marker`."""
    ignored: tuple[str, ...] = ()
    """The model's channels that were bad, and that the label was made without."""

    def to_json(self) -> str:
        fields: dict[str, object] = {"t": self.t, "label": self.label, "p": self.p, "quality": self.quality}
        if self.ignored:
            fields["ignored"] = self.ignored
        return json.dumps({**fields, **self.extras})
