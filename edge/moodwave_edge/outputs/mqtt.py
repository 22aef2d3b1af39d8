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

_PORT = 1883
_TLS_PORT = 8883
_KEEP_ALIVE_S = 20
_WAIT_S = 2.0
_MIN_RECONNECT_S = 1
_MAX_RECONNECT_S = 30
_QOS_AT_LEAST_ONCE = 1


def connect(kind: str, where: str, labels: tuple[str, ...]) -> Sink:
    paho = import_extra("paho.mqtt.client", "mqtt")
    address, _, topic = where.removeprefix("//").partition("/")
    if "@" in where:
        raise MoodwaveError("Others can read a command line. Set MOODWAVE_MQTT_USERNAME and MOODWAVE_MQTT_PASSWORD.")
    uses_tls = kind == "mqtts"
    host, port = host_and_port(address, _TLS_PORT if uses_tls else _PORT, "mqtt:127.0.0.1:1883/moodwave")
    topic = topic.strip("/") or "moodwave"
    if any(character in topic for character in "+#\0"):
        raise MoodwaveError(f"The topic {topic!r} has a wildcard. Name a plain one.")

    client = paho.Client(paho.CallbackAPIVersion.VERSION2)
    if username := os.environ.get("MOODWAVE_MQTT_USERNAME"):
        client.username_pw_set(username, os.environ.get("MOODWAVE_MQTT_PASSWORD"))
    if uses_tls:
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
        self._client = client
        self._reading_topic = f"{topic}/reading"
        self._availability_topic = f"{topic}/availability"
        self._last_message: Any = None
        self._first_attempt_over = threading.Event()
        self._why_not_connected = "the broker cannot be reached, or its certificate is not trusted"
        client.will_set(self._availability_topic, "offline", _QOS_AT_LEAST_ONCE, retain=True)
        client.reconnect_delay_set(_MIN_RECONNECT_S, _MAX_RECONNECT_S)
        client.on_connect = self._on_connect
        client.on_connect_fail = lambda *_: self._first_attempt_over.set()

    def send(self, reading: Reading) -> None:
        self._first_attempt_over.wait(_WAIT_S)
        self._first_attempt_over.set()  # only the first reading waits for it
        if not self._client.is_connected():
            self._last_message = None
            raise OSError(self._why_not_connected)
        self._wait_for_last_message()
        self._last_message = self._client.publish(self._reading_topic, reading.to_json())

    def close(self) -> None:
        with suppress(RuntimeError):
            self._publish_availability("offline").wait_for_publish(_WAIT_S)
        self._client.disconnect()
        self._client.loop_stop()

    def _on_connect(self, _client: Any, _userdata: object, _flags: object, reason: Any, _properties: object) -> None:
        if reason.is_failure:
            answer = str(reason).lower()
            self._why_not_connected = f"the broker says {answer!r}; check MOODWAVE_MQTT_USERNAME and its PASSWORD"
        else:
            self._why_not_connected = "the broker has gone away"
            self._publish_availability("online")
        self._first_attempt_over.set()

    def _publish_availability(self, state: str) -> Any:
        return self._client.publish(self._availability_topic, state, _QOS_AT_LEAST_ONCE, retain=True)

    def _wait_for_last_message(self) -> None:
        """Paho's own queue has no bound, so it is given one reading at a time."""
        if self._last_message is None:
            return
        with suppress(RuntimeError):  # it went down with an earlier connection
            self._last_message.wait_for_publish(_WAIT_S)
            if not self._last_message.is_published():
                raise OSError("the broker has stalled")
