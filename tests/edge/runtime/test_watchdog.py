import os
import select
import socket
import subprocess
import sys

import pytest


@pytest.mark.parametrize("kind", ["mindwave", "cyton"])
@pytest.mark.parametrize("hangs", [False, True])
def test_the_watchdog_is_fed_without_a_headset_but_not_by_a_loop_that_hangs(model_path, tmp_path, kind, hangs):
    hang = (
        "import signal; from moodwave_edge.sources import live; live._pause = live._chunks = lambda *_: signal.pause()"
    )
    program = f"{hang if hangs else ''}\nimport sys, moodwave_edge.__main__ as edge; sys.exit(edge.main())"
    command = [sys.executable, "-c", program, "run", model_path, "--source", f"{kind}:{tmp_path}/absent", "--wait"]
    environment = os.environ | {"NOTIFY_SOCKET": f"@moodwave-test-{os.getpid()}", "WATCHDOG_USEC": "400000"}
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0moodwave-test-{os.getpid()}")
        systemd.settimeout(30)
        with subprocess.Popen(
            command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
        ) as process:
            assert systemd.recv(99) == b"READY=1"
            if hangs:
                assert not select.select([systemd], [], [], 1)[0]
            else:
                assert [systemd.recv(99) for _ in range(3)] == [b"WATCHDOG=1"] * 3
            process.terminate()
            assert b"STOPPING=1" in iter(lambda: systemd.recv(99), None)
            assert (process.communicate()[1].count("does not exist") <= 1, process.returncode) == (True, 0)
