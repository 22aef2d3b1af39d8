"""Headsets on real serial ports."""

import contextlib
import threading

import numpy as np

from moodwave.simulation.emulators.port import ClientLeft, EmulatedPort


@contextlib.contextmanager
def device(behave, kind="mindwave"):
    """A port with `behave` at its far end, which stays open until the client has left."""

    def serve(port):
        if kind == "mindwave":
            port.wait_for_client()
        with contextlib.suppress(ClientLeft):
            behave(port)
            while True:
                port.read(1)

    with EmulatedPort() as port:
        thread = threading.Thread(target=serve, args=(port,), daemon=True)
        thread.start()
        yield f"{kind}:{port.path}"
        thread.join(10)


@contextlib.contextmanager
def replugged(link, plays, pause=lambda: None):
    """Each of `plays` gets a new port behind the same name, and is unplugged when it returns."""
    plugged = threading.Event()

    def serve():
        for play in plays:
            with EmulatedPort() as port:
                link.symlink_to(port.path)
                plugged.set()
                play(port)
                link.unlink()
            pause()

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    plugged.wait()
    yield link
    thread.join(10)


def samples_of(chunks):
    return np.vstack([chunk.samples_uv for chunk in chunks])
