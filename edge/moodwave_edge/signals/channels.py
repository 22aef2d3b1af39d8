"""Channel names: how each is spelt, which are EEG, and which of a source's a model needs."""

import re
from collections.abc import Mapping, Sequence

from moodwave_edge.errors import MoodwaveError
from moodwave_edge.strings import listing, tidy

_OLD_SITES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_SITE = re.compile(r"(fp|af|ft|fc|tp|cp|po|cb|aff|ffc|fcc|ccp|cpp|ppo|poo|[ftcpoi])(z|10|[1-9])(h?)", re.IGNORECASE)
_DECORATION = re.compile(
    r"^(eeg|raw)[ _.,:-]+(?=[a-z])|[ _-]+(ref|le|avg|car|a[12]|m[12])$|\.+$|[ _,-]+eeg(100\w?)?$", re.IGNORECASE
)
_SAYS_EEG = re.compile(r"(?<![a-z])eeg|^exg(?![ _]?\d+$)", re.IGNORECASE)
_NUMBERED = re.compile(r"(ch|chan|channel|e|electrode)[ _#-]?\d+", re.IGNORECASE)
_BIOSEMI_NUMBERED = re.compile(r"[A-H]\d+")
_NOT_EEG = re.compile(
    r"(?<![a-z])(acc|accel\w*|analog|annotations|attention|aux|battery|blink\w*|class|counter|cq|date|dig|digital|e[ck]g"
    r"|eda|emg|[hv]?eog|epoch|eq|events?|gsr|gyro\w*|index|interpolated|label|markers?|meditation|poor\w*|ppg|quality"
    r"|ref|resp|samples?|session|status|stim|subject|temp|time\w*|trial|trig|trigger|unnamed)(?![a-z])",
    re.IGNORECASE,
)


def site_of(name: str) -> str | None:
    """The standard spelling of a 10-20 site: `EEG t3-REF` is T7."""
    match = _SITE.fullmatch(_DECORATION.sub("", tidy(name)))
    if not match:
        return None
    site = match[1].upper().replace("FP", "Fp") + (match[2] + match[3]).lower()
    return _OLD_SITES.get(site, site)


def standard_name(name: str) -> str:
    return site_of(name) or re.sub(r"^EEG (?=[A-Za-z])", "", tidy(name))


def name_key(name: str) -> str:
    return standard_name(name).casefold()


def is_eeg_name(name: str) -> bool:
    name = tidy(name)
    return bool(site_of(name) or (_SAYS_EEG.search(name) and not _NOT_EEG.search(name)))


def eeg_indices(names: Sequence[str]) -> list[int]:
    """Once some names are plainly EEG, unknown names are not. Where none are, only known sensors are left out."""
    names = [tidy(name) for name in names]
    numbered = _BIOSEMI_NUMBERED if "A32" in names else _NUMBERED
    if any(map(is_eeg_name, names)):
        return [i for i, name in enumerate(names) if is_eeg_name(name) or numbered.fullmatch(name)]
    if numbered is _BIOSEMI_NUMBERED:
        return [i for i, name in enumerate(names) if numbered.fullmatch(name)]
    return [i for i, name in enumerate(names) if name and not _NOT_EEG.search(name)]


def names_at_source(needed: Sequence[str], renames: Mapping[str, str]) -> tuple[str, ...]:
    """What a model's channels are called at the source. `renames` maps the model's names to the source's."""
    if strays := [name for name in renames if name_key(name) not in map(name_key, needed)]:
        raise MoodwaveError(
            f"--map names {listing(strays)}, but the model's channels are {listing(needed)}. "
            "Write the model's channel first: --map MODEL=SOURCE."
        )
    by_key = {name_key(name): other for name, other in renames.items()}
    return tuple(by_key.get(name_key(name), name) for name in needed)


def match_channels(needed: Sequence[str], offered: Sequence[str], renames: Mapping[str, str], source: str) -> list[int]:
    """For each channel of a model, its index among the source's."""
    sought, index_of = names_at_source(needed, renames), {name_key(name): i for i, name in enumerate(offered)}
    found = [index_of.get(name_key(name)) for name in sought]
    if None not in found:
        return [index for index in found if index is not None]

    problem = f"The model needs {listing(sought)}, but {source} has {listing(offered)}."
    spare = [name for i, name in enumerate(offered) if i not in found]
    if len(spare) < found.count(None):
        raise MoodwaveError(f"{problem} Train on fewer with --channels, then match the names with --map MODEL=SOURCE.")
    raise MoodwaveError(f"{problem} To use one for another, pass --map {needed[found.index(None)]}={spare[0]}.")
