"""Who may see the page. Brain data goes to this machine, or to whoever has the token."""

import hmac
import ipaddress
import os
import re
import secrets
import socket
from collections.abc import Mapping
from urllib.parse import urlsplit

from moodwave_edge.errors import MoodwaveError


class Access:
    def __init__(self, host: str) -> None:
        self._host, self.is_local = host, host == "localhost" or _is_loopback(host) is True
        self.token = os.environ.get("MOODWAVE_WEB_TOKEN") or (None if self.is_local else secrets.token_urlsafe(16))
        if self.token and not re.fullmatch(r"[\w-]{16,200}", self.token, re.ASCII):
            raise MoodwaveError("MOODWAVE_WEB_TOKEN is too easy to guess. Use 16 or more letters and digits.")

    def link(self, port: int) -> str:
        host = f"{socket.gethostname().partition('.')[0]}.local" if self._host in ("0.0.0.0", "::") else self._host
        return f"http://{f'[{host}]' if ':' in host else host}:{port}/" + f"?token={self.token}" * bool(self.token)

    def refusal(self, headers: Mapping[str, str], token: str) -> str | None:
        """Another site's page can make a browser send requests here, or point its own name at this address."""
        authority = headers.get("Host", "")
        try:
            name = urlsplit(f"//{authority}").hostname or ""
        except ValueError:
            name = ""
        own = socket.gethostname().lower()
        names = {"localhost"} | (
            set() if self.is_local else {self._host.lower(), own, f"{own.partition('.')[0]}.local"}
        )
        if name not in names and _is_loopback(name) not in ((True,) if self.is_local else (True, False)):
            return "That is not this device's name. Open the link that moodwave printed."
        is_a_visit = headers.get("Sec-Fetch-Dest") == "document"
        if headers.get("Origin", f"http://{authority}") != f"http://{authority}" or (
            headers.get("Sec-Fetch-Site") in ("cross-site", "same-site") and not is_a_visit
        ):
            return "Only moodwave's own page may ask for this."
        if self.token and not hmac.compare_digest(token.encode(errors="replace"), self.token.encode()):
            return "This page needs its token. Open the link that moodwave printed."
        return None


def _is_loopback(host: str) -> bool | None:
    """None for a name."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return None
