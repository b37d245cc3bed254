"""One face for the stock client of each interface. `set` returns the refusal or None; `get` returns None for no value."""
import json
import re

import numpy
import pyvisa
import requests
import tango

from harness import until
from mqtt_client import Controller


def open_visa(port):
    return pyvisa.ResourceManager("@py").open_resource(
        f"TCPIP::127.0.0.1::{port}::SOCKET",
        read_termination="\n",
        write_termination="\n",
        encoding="utf-8",
        timeout=60_000,
    )


def topic(device, name):
    return f"{device}/{re.sub('(?<!^)(?=[A-Z])', '-', name).lower()}"


class TangoClient:
    def __init__(self, server):
        self.address = server.addresses["tango"]

    def proxy(self, device):
        return tango.DeviceProxy(self.address.replace("/apd/", f"/{device}/"))

    def get(self, device, name, kind):
        value = self.proxy(device).read_attribute(name).value
        return str(value) if kind == "state" else value

    def set(self, device, name, value=None):
        proxy = self.proxy(device)
        try:
            if name in proxy.get_command_list():
                proxy.command_inout(name, value)
            else:
                proxy.write_attribute(name, value)
        except tango.DevFailed as failure:
            return failure.args[0].desc


class MqttClient:
    def __init__(self, server):
        self.homie = Controller(server.ports["mqtt"])
        until(lambda: "scan/state" in self.homie.values)

    def get(self, device, name, kind):
        # An answer follows all values that were due.
        self.homie.set("apd/gates", "0")
        text = self.homie.values.get(topic(device, name))
        if not text or kind in ("text", "state"):
            return text.strip("\0") if text else None
        return numpy.array(json.loads(text), float) if kind in ("map", "reals") else json.loads(text)

    def set(self, device, name, value=None):
        return self.homie.set(
            topic(device, name), "true" if value is None else value if isinstance(value, str) else json.dumps(value)
        )


class ScpiClient:
    def __init__(self, server):
        self.visa = open_visa(server.ports["scpi"])

    def get(self, device, name, kind):
        if kind == "map":
            cells = self.visa.query_binary_values(f"{device}:{name}?", "d", is_big_endian=True, container=numpy.array)
            return cells.reshape(-1, len(self.get(device, "XPositions", "reals"))) if len(cells) else None
        text = self.visa.query(f"{device}:{name}?")
        if kind in ("text", "state"):
            return text if kind == "state" else text[1:-1].replace('""', '"')
        return None if text == "9.91E+37" else numpy.array(text.split(","), float) if kind == "reals" else float(text)

    def set(self, device, name, value=None):
        text = (
            '"' + value.replace('"', '""') + '"'
            if isinstance(value, str)
            else ""
            if value is None
            else json.dumps(value).strip("[]")
        )
        self.visa.write(f"{device}:{name} {text}")
        error = self.visa.query("SYST:ERR?")
        return None if error.startswith("0,") else error.split(";", 1)[1][:-1].replace('""', '"')


class HttpClient:
    def __init__(self, server):
        self.api = server.addresses["http"] + "api/"

    def get(self, device, name, kind):
        value = requests.get(self.api + topic(device, name)).json()["value"]
        return numpy.array(value, float) if kind in ("map", "reals") and value is not None else value

    def set(self, device, name, value=None):
        answer = requests.put(self.api + topic(device, name), json={"value": value})
        if answer.headers.get("allow") == "POST":
            answer = requests.post(self.api + topic(device, name), json={"value": value})
        return None if answer.ok else answer.json()["detail"]


CLIENTS = [TangoClient, MqttClient, ScpiClient, HttpClient]
