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

_ALL_INTERFACES = ("0.0.0.0", "::")


class Access:
    """The rules for a server that listens on `host`. Any host but loopback needs a token."""

    def __init__(self, host: str) -> None:
        self._host = host
        address = _ip_address(host)
        self.is_local = host == "localhost" or (address is not None and address.is_loopback)
        self.token = os.environ.get("MOODWAVE_WEB_TOKEN") or None
        if not self.token and not self.is_local:
            self.token = secrets.token_urlsafe(16)
        if self.token and not re.fullmatch(r"[\w-]{16,200}", self.token, re.ASCII):
            raise MoodwaveError("MOODWAVE_WEB_TOKEN is too easy to guess. Use 16 or more letters and digits.")

    def url(self, port: int) -> str:
        """The URL for the user to open, with the token if there is one."""
        host = _mdns_name() if self._host in _ALL_INTERFACES else self._host
        if ":" in host:
            host = f"[{host}]"  # IPv6
        query = f"?token={self.token}" if self.token else ""
        return f"http://{host}:{port}/{query}"

    def refusal(self, headers: Mapping[str, str], token: str) -> str | None:
        """Why a request with these headers and this token is refused, or None if it is allowed."""
        if not self._names_this_device(headers.get("Host", "")):
            return "That is not this device's name. Open the link that moodwave printed."
        if _is_from_another_site(headers):
            return "Only moodwave's own page may ask for this."
        if self.token and not hmac.compare_digest(token.encode(errors="replace"), self.token.encode()):
            return "This page needs its token. Open the link that moodwave printed."
        return None

    def _names_this_device(self, host_header: str) -> bool:
        """Whether the request is addressed to this device. Another site can point its own name here (DNS rebinding)."""
        try:
            name = urlsplit(f"//{host_header}").hostname or ""
        except ValueError:
            name = ""
        if name == "localhost":
            return True
        address = _ip_address(name)
        if self.is_local:
            return address is not None and address.is_loopback
        own_names = (self._host.lower(), socket.gethostname().lower(), _mdns_name().lower())
        return address is not None or name in own_names


def _is_from_another_site(headers: Mapping[str, str]) -> bool:
    """Whether another site's page made the browser send the request. A user may still follow its hyperlink here."""
    own_origin = f"http://{headers.get('Host', '')}"
    if headers.get("Origin", own_origin) != own_origin:
        return True
    is_navigation = headers.get("Sec-Fetch-Dest") == "document"
    return headers.get("Sec-Fetch-Site") in ("cross-site", "same-site") and not is_navigation


def _mdns_name() -> str:
    """This machine's name on the local network, such as raspberrypi.local."""
    return f"{socket.gethostname().partition('.')[0]}.local"


def _ip_address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    """The host as an IP address, or None if it is a name."""
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None
