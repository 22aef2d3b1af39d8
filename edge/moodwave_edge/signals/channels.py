"""Channel names: how each is spelt, which are EEG, and which of a source's a model needs."""

import re
from collections.abc import Mapping, Sequence

from moodwave_edge.errors import MoodwaveError
from moodwave_edge.strings import listing, tidy

_OLD_SITES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_SITE = re.compile(r"(fp|af|ft|fc|tp|cp|po|cb|aff|ffc|fcc|ccp|cpp|ppo|poo|[ftcpoi])(z|10|[1-9])(h?)", re.IGNORECASE)
# What programs put around a site's name, as in `EEG Fp1-REF`.
_DECORATION = re.compile(
    r"^(eeg|raw)[ _.,:-]+(?=[a-z])|[ _-]+(ref|le|avg|car|a[12]|m[12])$|\.+$|[ _,-]+eeg(100\w?)?$", re.IGNORECASE
)
_MENTIONS_EEG = re.compile(r"(?<![a-z])eeg|^exg(?![ _]?\d+$)", re.IGNORECASE)
_NUMBERED = re.compile(r"(ch|chan|channel|e|electrode)[ _#-]?\d+", re.IGNORECASE)
_BIOSEMI_NUMBERED = re.compile(r"[A-H]\d+")
_NOT_EEG = re.compile(
    r"(?<![a-z])(acc|accel\w*|analog|annotations|attention|aux|battery|blink\w*|class|counter|cq|date|dig|digital|e[ck]g"
    r"|eda|emg|[hv]?eog|epoch|eq|events?|gsr|gyro\w*|index|interpolated|label|markers?|meditation|poor\w*|ppg|quality"
    r"|ref|resp|samples?|session|status|stim|subject|temp|time\w*|trial|trig|trigger|unnamed)(?![a-z])",
    re.IGNORECASE,
)


def site_of(name: str) -> str | None:
    """The standard spelling of a 10-20 site, or None for any other name. `EEG t3-REF` is T7."""
    match = _SITE.fullmatch(_DECORATION.sub("", tidy(name)))
    if not match:
        return None
    region, position, half = match.groups()
    site = region.upper().replace("FP", "Fp") + (position + half).lower()
    return _OLD_SITES.get(site, site)


def standard_name(name: str) -> str:
    """The name that moodwave shows for a channel: its site if it has one, and else its own without `EEG `."""
    return site_of(name) or re.sub(r"^EEG (?=[A-Za-z])", "", tidy(name))


def name_key(name: str) -> str:
    """A key that is equal for all spellings of one channel."""
    return standard_name(name).casefold()


def is_eeg_name(name: str) -> bool:
    """Whether the name is a 10-20 site, or mentions EEG and no other sensor."""
    name = tidy(name)
    if site_of(name):
        return True
    return bool(_MENTIONS_EEG.search(name)) and not _NOT_EEG.search(name)


def eeg_indices(names: Sequence[str]) -> list[int]:
    """The indices of the names that are taken for EEG channels.

    If some names are clearly EEG, unknown names are left out. If none are, only other known sensors are left out.
    """
    names = [tidy(name) for name in names]
    is_biosemi = "A32" in names
    numbered = _BIOSEMI_NUMBERED if is_biosemi else _NUMBERED
    if any(map(is_eeg_name, names)):
        return [index for index, name in enumerate(names) if is_eeg_name(name) or numbered.fullmatch(name)]
    if is_biosemi:
        return [index for index, name in enumerate(names) if numbered.fullmatch(name)]
    return [index for index, name in enumerate(names) if name and not _NOT_EEG.search(name)]


def names_at_source(needed: Sequence[str], renames: Mapping[str, str]) -> tuple[str, ...]:
    """What a model's channels are called at the source. `renames` maps the model's names to the source's."""
    unknown = [name for name in renames if name_key(name) not in map(name_key, needed)]
    if unknown:
        raise MoodwaveError(
            f"--map names {listing(unknown)}, but the model's channels are {listing(needed)}. "
            "Write the model's channel first: --map MODEL=SOURCE."
        )
    source_name_of = {name_key(model_name): source_name for model_name, source_name in renames.items()}
    return tuple(source_name_of.get(name_key(name), name) for name in needed)


def match_channels(needed: Sequence[str], offered: Sequence[str], renames: Mapping[str, str], source: str) -> list[int]:
    """For each channel of a model, its index among the source's."""
    sought = names_at_source(needed, renames)
    index_of = {name_key(name): index for index, name in enumerate(offered)}
    found = [index_of.get(name_key(name)) for name in sought]
    if None not in found:
        return [index for index in found if index is not None]

    problem = f"The model needs {listing(sought)}, but {source} has {listing(offered)}."
    unused = [name for index, name in enumerate(offered) if index not in found]
    if len(unused) < found.count(None):
        raise MoodwaveError(f"{problem} Train on fewer with --channels, then match the names with --map MODEL=SOURCE.")
    first_missing = needed[found.index(None)]
    raise MoodwaveError(f"{problem} To use one for another, pass --map {first_missing}={unused[0]}.")
