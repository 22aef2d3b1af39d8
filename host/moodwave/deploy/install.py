"""Putting a model on a device, and first the runtime if the device needs it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from moodwave.deploy.ssh import Device, RuntimeMissing
from moodwave_edge.console import say
from moodwave_edge.errors import MoodwaveError, RuntimeTooOld
from moodwave_edge.model.file import checksum, read_packed, unpack


def install_model(
    device: Device, model_path: Path, *, runtime_origin: str | None, addresses: Sequence[str], command_line: str
) -> dict[str, Any]:
    """Install the model, and return the device's status.

    A runtime that is missing or too old is set up from `runtime_origin`, with the extras that the service's source
    and outputs, `addresses`, need. If there is no origin, the error tells the user what to add to `command_line`.
    """
    packed = read_packed(model_path)
    unpack(packed, str(model_path), with_code=False)  # refuses a damaged file before anything is sent

    say(f"Sending the model to {device.target}, which compiles and checks it...")
    try:
        facts = device.install(packed)
    except (RuntimeMissing, RuntimeTooOld) as error:
        if not runtime_origin:
            raise MoodwaveError(
                f"{error} Make an sdist with `python -m build --sdist` in the moodwave folder, or take its git URL, "
                f"and run: {command_line} --install-from SDIST_OR_URL"
            ) from error
        say(f"{error} Setting one up, which takes a few minutes on a Pi...")
        device.set_up(runtime_origin, _extras_for(addresses))
        facts = device.install(packed)

    if facts["model"] != checksum(packed):
        raise MoodwaveError(f"Another model was installed on {device.target} at the same moment. Deploy again.")
    return facts


def _extras_for(addresses: Sequence[str]) -> list[str]:
    extras = ["ads1299", "mqtt", "web"]
    if any(address.startswith("lsl:") for address in addresses):
        extras.append("lsl")
    return extras
