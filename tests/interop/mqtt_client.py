"""A Homie controller on stock paho."""
import json
import queue
import uuid

import paho.mqtt.client as paho
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from harness import until


class Controller:
    def __init__(self, port, name="apd-edge", prepare=None):
        self.root = f"homie/5/{name}/"
        self.values, self.points, self.samples = {}, [], []
        self.answers, self.answer_topic = queue.Queue(), f"answers/{uuid.uuid4()}"
        self.subscribed = False
        self.client = paho.Client(protocol=paho.MQTTv5)
        self.client.on_connect = lambda *_: self.client.subscribe([(self.root + "#", 1), (self.answer_topic, 1)])
        self.client.on_subscribe = lambda *_: setattr(self, "subscribed", True)
        self.client.on_message = self.take
        if prepare:
            prepare(self.client)
        self.client.connect("127.0.0.1", port)
        self.client.loop_start()
        until(lambda: self.subscribed)

    def take(self, client, data, message):
        topic = message.topic.removeprefix(self.root)
        if topic == self.answer_topic:
            self.answers.put(json.loads(message.payload))
        elif topic in ("scan/point", "apd/sample"):
            (self.points if topic == "scan/point" else self.samples).append(json.loads(message.payload))
        elif not topic.endswith("/set"):
            self.values[topic] = message.payload.decode()

    def wait(self, topic, value):
        until(lambda: self.values.get(topic) == value)

    def set(self, topic, payload="true"):
        """Returns the refusal, or None."""
        properties = Properties(PacketTypes.PUBLISH)
        properties.ResponseTopic = self.answer_topic
        self.client.publish(f"{self.root}{topic}/set", payload, qos=1, properties=properties)
        return self.answers.get(timeout=30)["error"]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.client.disconnect()
        self.client.loop_stop()
