"""MQTT, through Paho: JSON on TOPIC/reading, and `online` or `offline` retained on TOPIC/availability."""

import os
import threading
from contextlib import suppress
from typing import Any

from moodwave_edge.errors import MoodwaveError
from moodwave_edge.extras import import_extra
from moodwave_edge.model.reading import Reading
from moodwave_edge.outputs.address import host_and_port
from moodwave_edge.outputs.sink import Sink

_KEEP_ALIVE_S, _WAIT_S = 20, 2.0


def connect(kind: str, where: str, labels: tuple[str, ...]) -> Sink:
    paho = import_extra("paho.mqtt.client", "mqtt")
    address, _, topic = where.removeprefix("//").partition("/")
    if "@" in where:
        raise MoodwaveError("Others can read a command line. Set MOODWAVE_MQTT_USERNAME and MOODWAVE_MQTT_PASSWORD.")
    host, port = host_and_port(address, 8883 if kind == "mqtts" else 1883, "mqtt:127.0.0.1:1883/moodwave")
    if set(topic := topic.strip("/") or "moodwave") & set("+#\0"):
        raise MoodwaveError(f"The topic {topic!r} has a wildcard. Name a plain one.")

    client = paho.Client(paho.CallbackAPIVersion.VERSION2)
    if username := os.environ.get("MOODWAVE_MQTT_USERNAME"):
        client.username_pw_set(username, os.environ.get("MOODWAVE_MQTT_PASSWORD"))
    if kind == "mqtts":
        try:
            client.tls_set(os.environ.get("MOODWAVE_MQTT_CA"))
        except OSError as error:
            raise MoodwaveError("MOODWAVE_MQTT_CA does not name a certificate. Name the broker's, as PEM.") from error
    publisher = _Publisher(client, topic)
    client.connect_async(host, port, _KEEP_ALIVE_S)
    client.loop_start()
    return Sink(f"MQTT to {host}:{port}", publisher.send, publisher.close)


class _Publisher:
    def __init__(self, client: Any, topic: str) -> None:
        self._client, self._topic, self._last = client, topic, None
        self._answered, self._cause = (
            threading.Event(),
            "the broker cannot be reached, or its certificate is not trusted",
        )
        client.will_set(f"{topic}/availability", "offline", 1, retain=True)
        client.reconnect_delay_set(1, 30)
        client.on_connect, client.on_connect_fail = self._on_connect, lambda *_: self._answered.set()

    def _on_connect(self, client: Any, _: object, __: object, reason: Any, ___: object) -> None:
        if reason.is_failure:
            self._cause = f"the broker says {str(reason).lower()!r}; check MOODWAVE_MQTT_USERNAME and its PASSWORD"
        else:
            self._cause = "the broker has gone away"
            client.publish(f"{self._topic}/availability", "online", 1, retain=True)
        self._answered.set()

    def send(self, reading: Reading) -> None:
        """Paho's own queue has no bound, so it is given one reading at a time."""
        self._answered.wait(_WAIT_S)
        self._answered.set()
        if not self._client.is_connected():
            self._last = None
            raise OSError(self._cause)
        with suppress(RuntimeError):  # the last one went down with an earlier connection
            if self._last and not (self._last.wait_for_publish(_WAIT_S) or self._last.is_published()):
                raise OSError("the broker has stalled")
        self._last = self._client.publish(f"{self._topic}/reading", reading.to_json())

    def close(self) -> None:
        with suppress(RuntimeError):
            self._client.publish(f"{self._topic}/availability", "offline", 1, retain=True).wait_for_publish(_WAIT_S)
        self._client.disconnect()
        self._client.loop_stop()
