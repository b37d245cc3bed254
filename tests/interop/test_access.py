"""127.0.0.1 is this machine; 127.0.0.2 and 127.0.0.3 stand for others."""
import http.client
import json
import queue
import socket
import ssl
import subprocess

import pytest
import tango
from paho.mqtt import client as paho
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from harness import INTERFACES, closed, free_port, until

ALL = {f"{name}__Port": 0 for name in INTERFACES}
SECRETS = {"Access__Token": "t0ken-s3cret", "Access__Password": "passw0rd-s3cret"}


def over_http(server, source, token=None, context=None):
    options = {"source_address": (source, 0), **({"context": context} if context else {})}
    connection = (http.client.HTTPSConnection if context else http.client.HTTPConnection)(
        "127.0.0.1", server.ports["https" if context else "http"], **options
    )
    connection.request("GET", "/api/apd/prescale")
    assert json.load(connection.getresponse())["value"] > 0
    connection.request("PUT", "/api/apd/prescale", "20", {"Authorization": f"Bearer {token}"} if token else {})
    return connection.getresponse().status == 204


def over_scpi(server, source):
    with socket.create_connection(("127.0.0.1", server.ports["scpi"]), source_address=(source, 0)) as connection:
        connection.sendall(b"APD:Prescale 20\nSYST:ERR?\n")
        return connection.makefile().readline().startswith("0,")


def connect(port, source, password=None, authority=None, will=None):
    client = paho.Client(protocol=paho.MQTTv5)
    client.inbox = queue.Queue()
    client.on_message = lambda _client, _data, message: client.inbox.put(message)
    client.on_connect = lambda _client, _data, _flags, code, _properties: client.inbox.put(code.value)
    if password:
        client.username_pw_set("anyone", password)
    if authority:
        client.tls_set(authority)
    if will:
        client.will_set(*will)
    client.connect("127.0.0.1", port, bind_address=source)
    client.loop_start()
    client.accepted = client.inbox.get(timeout=30) == 0
    return client


def over_mqtt(port, source, **options):
    client = connect(port, source, **options)
    try:
        if not client.accepted:
            return False
        client.subscribe("answers")
        properties = Properties(PacketTypes.PUBLISH)
        properties.ResponseTopic, properties.UserProperty = "answers", ("apd-edge-sender", "forged")
        client.publish("homie/5/apd-edge/apd/prescale/set", "20", properties=properties)
        return json.loads(client.inbox.get(timeout=30).payload)["ok"]
    finally:
        client.disconnect()
        client.loop_stop()


@pytest.fixture
def certificate(lab):
    subprocess.run(
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=bench -addext subjectAltName=IP:127.0.0.1 "
        "-keyout key.pem -out certificate.pem".split(),
        cwd=lab.folder,
        check=True,
        capture_output=True,
    )
    return str(lab.folder / "certificate.pem")


def test_strangers_can_read_but_change_nothing_by_default(lab):
    server = lab.serve(**ALL)
    assert all(address.split("://")[1].startswith("127.0.0.1:") for address in server.addresses.values())
    assert not any(
        [over_http(server, "127.0.0.2"), over_scpi(server, "127.0.0.2"), over_mqtt(server.ports["mqtt"], "127.0.0.2")]
    )

    stranger = connect(server.ports["mqtt"], "127.0.0.2", will=("homie/5/apd-edge/apd/prescale/set", "30"))
    stranger.publish("homie/5/apd-edge/apd/prescale", "99", qos=1, retain=True).wait_for_publish()
    stranger.loop_stop()
    stranger.socket().close()
    reader = connect(server.ports["mqtt"], "127.0.0.3")
    reader.subscribe("homie/5/apd-edge/apd/prescale")
    assert reader.inbox.get(timeout=30).payload == b"15" and tango.DeviceProxy(server.addresses["tango"]).Prescale == 15
    reader.loop_stop()
    assert all(
        [over_http(server, "127.0.0.1"), over_scpi(server, "127.0.0.1"), over_mqtt(server.ports["mqtt"], "127.0.0.1")]
    )


def test_settings_say_who_may_and_each_write_is_logged_with_its_origin_but_no_secret(lab):
    server = lab.serve(**ALL, **SECRETS, Access__Controllers="127.0.0.3")
    mqtt = server.ports["mqtt"]
    assert not any(
        [
            over_http(server, "127.0.0.1"),
            over_http(server, "127.0.0.2", "wrong"),
            over_scpi(server, "127.0.0.1"),
            over_scpi(server, "127.0.0.2"),
            over_mqtt(mqtt, "127.0.0.1"),
            over_mqtt(mqtt, "127.0.0.2", password="wrong"),
        ]
    )
    with pytest.raises(tango.DevFailed):
        tango.DeviceProxy(server.addresses["tango"]).Prescale = 20
    assert all(
        [
            over_http(server, "127.0.0.2", SECRETS["Access__Token"]),
            over_scpi(server, "127.0.0.3"),
            over_mqtt(mqtt, "127.0.0.2", password=SECRETS["Access__Password"]),
        ]
    )
    until(
        lambda: all(
            f"{origin}: apd/Prescale 20" in lab.log()
            for origin in ["HTTP 127.0.0.2", "SCPI 127.0.0.3", "MQTT 127.0.0.2"]
        )
    )
    server.terminate()
    server.wait()

    said = [
        lab.run(
            "scan",
            "--x",
            "0",
            "--out",
            "out",
            **SECRETS,
            Mqtt__Broker=f"mqtt://me:br0ker-s3cret@127.0.0.1:{free_port()}",
        ),
        lab.run("serve", Access__Token="s3cret", expect=2),
        lab.run("serve", "--set", "Access:Token s3cret-too", expect=2),
        lab.run("serve", Mqtt__Broker="http://me:s3cret@x", expect=2),
    ]
    assert not any("s3cret" in result.stdout + result.stderr for result in said)
    assert not any(b"s3cret" in path.read_bytes() for path in lab.folder.rglob("*") if path.is_file())


def test_tls_as_server(lab, certificate):
    server = lab.serve(**ALL, **SECRETS, Tls__Certificate=certificate, Tls__Key="key.pem")
    assert over_http(server, "127.0.0.2", SECRETS["Access__Token"], ssl.create_default_context(cafile=certificate))
    assert over_mqtt(server.ports["mqtts"], "127.0.0.2", password=SECRETS["Access__Password"], authority=certificate)
    assert (
        "no unencrypted PEM key"
        in lab.run("serve", Web__Port=0, Tls__Certificate=certificate, Data__Directory="other", expect=2).stderr
    )


def test_tls_as_client_trusts_only_the_named_authority_and_commands_need_trust(lab, certificate):
    port = free_port()
    lab.mosquitto(port, f"certfile {certificate}\nkeyfile {lab.folder}/key.pem\n")
    site = {"Mqtt__Broker": f"mqtts://127.0.0.1:{port}"}
    assert "FAIL  broker" in lab.run("doctor", expect=1, **site).stdout
    for trusted in (True, False):
        server = lab.serve(**site, Mqtt__Authority=certificate, Access__TrustBroker=trusted)
        assert over_mqtt(port, "127.0.0.1", authority=certificate) == trusted
        server.terminate()
        server.wait()


@pytest.mark.parametrize("scheme, limit", [("http", 200), ("mqtt", 100), ("scpi", 64), ("tango", 200)])
def test_connections_beyond_the_limit_are_closed_and_the_listener_recovers(lab, scheme, limit):
    server = lab.serve(**ALL)

    def open_one():
        connection = socket.create_connection(("127.0.0.1", server.ports[scheme]))
        connection.settimeout(0.2)
        return connection

    held = [open_one() for _ in range(limit + 20)]
    until(lambda: sum(closed(connection) for connection in held[limit:]) >= 15)
    assert not closed(held[0])
    for connection in held:
        connection.close()
    until(lambda: not closed(open_one()))
