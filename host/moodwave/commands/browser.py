"""Opening a link for the user."""

import os
import sys
import threading
import webbrowser


def open_in_browser(link: str) -> None:
    """Only on a desktop: elsewhere a text browser would take over the terminal."""
    if sys.platform == "darwin" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))):
        threading.Thread(target=webbrowser.open, args=(link,), daemon=True).start()
