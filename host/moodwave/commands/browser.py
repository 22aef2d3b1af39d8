"""Opening a URL for the user."""

import os
import sys
import threading
import webbrowser

_DESKTOP_VARIABLES = ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")


def open_in_browser(url: str) -> None:
    """Does nothing without a desktop, where a text browser would take over the terminal."""
    has_desktop = sys.platform == "darwin" or any(os.environ.get(name) for name in _DESKTOP_VARIABLES)
    if has_desktop:
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
