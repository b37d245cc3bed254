"""The bench through unmodified PyTango, with a database and without."""
import itertools
import os
import random
import socket
import struct
import subprocess
import sys
import time

import h5py
import numpy
import pytest
import tango
from tango import AttrQuality, DevState, EventType

from harness import ROOT, closed, free_port, listens, status_of, until

EXAMPLES = ROOT / "device-server/examples"
NUMBERS = itertools.count()


class Site:
    """One bench, under names of its own, and the addresses that reach it."""

    def __init__(self, lab, database):
        self.lab, self.database, self.name = lab, database, f"bench{next(NUMBERS)}"
        self.port = database.port if database else free_port()
        lab.settings.update(
            Name=self.name,
            Tango__Devices="{name}/{device}/1",
            Tango__Port=0 if database else self.port,
            Detector__SampleTime="50ms",
        )
        if database:
            lab.environment["TANGO_HOST"] = database.host
            lab.run("tango", "register")

    def address(self, device, host="127.0.0.1"):
        name = f"dserver/ApdEdge/{self.name}" if device == "admin" else f"{self.name}/{device}/1"
        return f"tango://{host}:{self.port}/{name}{'' if self.database else '#dbase=no'}"

    def __getitem__(self, device):
        return tango.DeviceProxy(self.address(device))


@pytest.fixture(params=["direct", "database"])
def site(request, lab):
    return Site(lab, request.getfixturevalue("database") if request.param == "database" else None)


def failure(call, *arguments):
    with pytest.raises(tango.DevFailed) as raised:
        call(*arguments)
    return f"{raised.value.args[0].reason}: {raised.value.args[0].desc}"


def answers(proxy):
    try:
        return proxy.ping() >= 0
    except tango.DevFailed:
        return False


def test_every_attribute_reads_and_writes_and_the_map_is_the_files(lab, site):
    lab.serve(Simulation__Speed=100)
    for device in (site["apd"], site["stage"], site["scan"]):
        assert "Simulated" in device.status() and device.info().dev_class.startswith("ApdEdge") and device.black_box(2)
        for config in device.attribute_list_query_ex():
            value = device.read_attribute(config.name.upper()).value
            assert config.name in ("State", "Status") or config.description != "No description"
            if config.writable == tango.AttrWriteType.READ_WRITE:
                device.write_attribute(config.name, value)
                assert device.read_attribute(config.name).w_value == value
    scan = site["scan"]
    assert scan.read_attribute("PhotonMap").quality == AttrQuality.ATTR_INVALID
    until(lambda: site["stage"].state() == DevState.ON)
    scan.YStop = 7.0

    script = subprocess.run(
        [sys.executable, EXAMPLES / "run_scan.py", site.address("scan")],
        cwd=lab.folder,
        capture_output=True,
        text=True,
        check=True,
    )
    assert "radius 7.0" in script.stdout or "radius 6.9" in script.stdout
    lab.run("runs", "export", scan.RunId, "--out", "out")
    with h5py.File(lab.folder / "out/scan.nxs") as file:
        assert scan.PhotonMap.shape == (10, 12)
        assert numpy.array_equal(
            numpy.load(lab.folder / "photon_map.npz")["photon_rate_hz"], file["entry/data/photon_rate"][()]
        )


def test_refusals_and_qualities_explain_themselves(lab, site):
    lab.serve()
    apd, stage, scan, admin = site["apd"], site["stage"], site["scan"], site["admin"]
    assert failure(stage.write_attribute, "X", 99.0) == "API_WAttrOutsideLimit: X must be from -25 to 25 mm, not 99."
    assert "finite" in failure(stage.write_attribute, "X", float("nan"))
    assert "no attribute Z; it has X, Y" in failure(stage.read_attribute, "Z")
    assert "no command" in failure(stage.command_inout, "Jump")
    wrong = tango.DeviceData()
    wrong.insert(tango.DevString, "far")
    assert "takes a DevVarDoubleArray, not a DevString" in failure(stage.command_inout, "MoveTo", wrong)
    assert "no event type" in failure(
        admin.ZmqEventSubscriptionChange, [apd.name(), "counts", "subscribe", "idl5_idl5_change", "5"]
    )
    assert "API_WrongNumberOfArgs" in failure(admin.ZmqEventSubscriptionChange, [apd.name()])
    assert f"ApdEdgeApd::{apd.name()}" in admin.QueryDevice()

    stage.X = 20.0
    moving = stage.read_attribute("X")
    assert (moving.quality, moving.w_value, stage.state()) == (AttrQuality.ATTR_CHANGING, 20, DevState.MOVING)
    stage.Stop()
    until(lambda: stage.read_attribute("X").quality == AttrQuality.ATTR_VALID)
    apd.Prescale = 11
    until(lambda: apd.read_attribute("PhotonRate").quality == AttrQuality.ATTR_ALARM)
    assert apd.state() == DevState.ALARM
    apd.Stop()
    assert apd.read_attribute("PhotonRate").quality == AttrQuality.ATTR_INVALID
    scan.Start()
    assert "Cannot move the stage while scan 1 is running" in failure(stage.MoveTo, [0, 0])


def test_subscriptions_outlive_heartbeats_init_and_restarts(lab, site):
    server = lab.serve()
    proxies = [tango.DeviceProxy(site.address("APD", host)) for host in ("127.0.0.1", "localhost")]
    wanted = [
        (proxies[0], "PhotonRate", EventType.CHANGE_EVENT),
        (proxies[1], "COUNTS", EventType.CHANGE_EVENT),
        (proxies[1], "gates", EventType.PERIODIC_EVENT),
        (proxies[0], "Snr", EventType.ARCHIVE_EVENT),
        (proxies[0], "CountRate", EventType.DATA_READY_EVENT),
    ]
    received = [[] for _ in wanted]
    ids = [
        proxy.subscribe_event(
            name, kind, lambda event, got=got: got.append(event.errors[0].reason if event.err else None)
        )
        for (proxy, name, kind), got in zip(wanted, received)
    ]

    def all_flow():
        before = [got.count(None) for got in received]
        until(lambda: all(got.count(None) > count + 2 for got, count in zip(received, before)), 60)

    try:
        start = time.monotonic()
        for step in (proxies[0].Init, lambda: site["admin"].DevRestart(proxies[0].name()), site["admin"].RestartServer):
            step()
            all_flow()
        # A stock client reports a missing heartbeat within 21 s.
        time.sleep(max(0, start + 22 - time.monotonic()))
        assert {reason for got in received for reason in got} == {None}
        site["admin"].Kill()
        assert server.wait(10) == 0
        lab.serve()
        all_flow()
    finally:
        for (proxy, _, _), number in zip(wanted, ids):
            proxy.unsubscribe_event(number)


def test_alarm_limits_act_and_persist(lab, site):
    server = lab.serve()
    stage, labels = site["stage"], []
    number = stage.subscribe_event(
        "X", EventType.ATTR_CONF_EVENT, lambda event: event.err or labels.append(event.attr_conf.label)
    )
    time.sleep(0.5)
    config = stage.get_attribute_config("X")
    config.label, config.alarms.max_alarm, config.events.ch_event.abs_change = "Fibre µ", "-1", "0.5"
    stage.set_attribute_config(config)
    until(lambda: "Fibre µ" in labels)
    stage.unsubscribe_event(number)
    assert (stage.read_attribute("X").quality, stage.state()) == (AttrQuality.ATTR_ALARM, DevState.ALARM)
    config.alarms.min_alarm = "low"
    assert "must be a number" in failure(stage.set_attribute_config, config)
    if site.database:
        stored = tango.Database("127.0.0.1", site.port).get_device_attribute_property(stage.name(), "X")["X"]
        assert sorted(stored) == ["abs_change", "label", "max_alarm"]
        server.terminate()
        server.wait()
        assert "API_DeviceNotExported" in failure(site["stage"].ping)
        lab.serve()
        config = site["stage"].get_attribute_config("X")
        assert (config.label, config.alarms.max_alarm) == ("Fibre µ", "-1")


def test_database_that_is_down_stops_nothing_and_needs_no_restart(lab, database):
    site = Site(lab, database)
    database.stop()
    try:
        direct = tango.DeviceProxy(lab.serve().addresses["tango"])
        until(lambda: (direct.SampleNumber or 0) > 3)
    finally:
        database.start()
    until(lambda: "are exported in the database" in lab.log())
    script = f"import tango; print(tango.DeviceProxy('{site.address('apd')}').Gates)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "300000"
    assert (
        "belongs to the server"
        in lab.run("tango", "register", Name="other", Tango__Devices=site.name + "/{device}/1", expect=2).stderr
    )


def test_stock_starter_starts_and_stops_the_server(lab, database):
    site = Site(lab, database)
    (lab.folder / "bench.json").write_text("{}")
    lab.run("tango", "register", "--config", "bench.json", "--starter-path", lab.folder)
    stock, host = tango.Database("127.0.0.1", database.port), socket.gethostname().split(".")[0]
    entry = tango.DbDevInfo()
    entry.name, entry._class, entry.server = f"tango/admin/{host}", "Starter", f"Starter/{host}"
    stock.add_device(entry)
    stock.put_device_property(
        entry.name,
        {"StartDsPath": [str(lab.folder)], "LogFileHome": [str(lab.folder)], "StartServersAtStartup": ["false"]},
    )
    server = tango.DbServerInfo()
    server.name, server.host, server.mode, server.level = f"ApdEdge/{site.name}", host, 1, 1
    stock.put_server_info(server)
    subprocess.run(
        "apt-get download tango-starter && dpkg -x tango-starter_*.deb starter",
        shell=True,
        cwd=lab.folder,
        check=True,
        capture_output=True,
    )
    lab.spawn(
        lab.folder / "starter/usr/lib/tango/Starter",
        host,
        "-ORBendPoint",
        "giop:tcp:127.0.0.1:",
        env=lab.variables(),
        stdout=subprocess.DEVNULL,
    )
    starter = tango.DeviceProxy(f"tango://{database.host}/{entry.name}")
    starter.set_timeout_millis(20_000)
    until(lambda: answers(starter))

    starter.DevStart(server.name)
    try:
        until(lambda: answers(site["admin"]))
        starter.UpdateServersInfo()
        until(lambda: server.name.lower() in [name.lower() for name in starter.DevGetRunningServers(True)], 60)
        starter.DevStop(server.name)
        until(lambda: not answers(site["admin"]))
    finally:
        if answers(site["admin"]):
            site["admin"].Kill()


def test_fixed_ports_and_advertised_host_are_what_clients_are_told(lab, database):
    site, (port, events, beats) = Site(lab, database), (free_port() for _ in range(3))
    lab.serve(Tango__Port=port, Tango__EventPort=events, Tango__HeartbeatPort=beats, Tango__AdvertisedHost="localhost")
    assert b"localhost\0" + struct.pack("<H", port) in bytes.fromhex(
        tango.Database("127.0.0.1", site.port).import_device(f"{site.name}/apd/1").ior[4:]
    )
    told = site["admin"].ZmqEventSubscriptionChange([f"{site.name}/apd/1", "counts", "subscribe", "change", "6"])[1]
    assert told[:2] == [f"tcp://localhost:{beats}", f"tcp://localhost:{events}"]


def test_bad_clients_cost_only_their_own_connections(lab):
    site, events = Site(lab, None), free_port()
    server = lab.serve(Tango__EventPort=events, Detector__SampleTime="1ms")
    apd, numbers, chance = site["apd"], [], random.Random(3)
    number = apd.subscribe_event(
        "SampleNumber", EventType.CHANGE_EVENT, lambda event: numbers.append(event.attr_value.value)
    )
    until(lambda: len(numbers) > 100)
    header = b"GIOP\x01\x02\x01\x00"
    for junk in [
        chance.randbytes(5000),
        header + b"\xff\xff\xff\x7f",
        header + struct.pack("<I", 64) + chance.randbytes(64),
        header + struct.pack("<I", 64) + b"cut",
    ]:
        with socket.create_connection(("127.0.0.1", site.port), timeout=20) as bad:
            bad.sendall(junk)
            bad.shutdown(socket.SHUT_WR)
            assert closed(bad)

    for name in apd.get_attribute_list():
        site["admin"].ZmqEventSubscriptionChange([apd.name(), name, "subscribe", "change", "5"])
    with socket.socket() as deaf:
        deaf.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        deaf.connect(("127.0.0.1", events))
        # A ZMTP 3 greeting, READY as a subscriber, and a subscription to everything. It then never reads.
        deaf.sendall(
            b"\xff"
            + bytes(8)
            + b"\x7f\x03\x00NULL"
            + bytes(48)
            + b"\x04\x19\x05READY\x0bSocket-Type\0\0\0\x03SUB"
            + b"\x00\x01\x01"
        )
        with pytest.raises(OSError):
            until(lambda: deaf.send(b"\x00\x01\x01") < 0 or time.sleep(0.2), 60)
    apd.unsubscribe_event(number)
    assert numbers[50:] == list(range(numbers[50], numbers[-1] + 1)) and status_of(server, "VmHWM") < 200_000


def test_taurus_panel_shows_live_values(lab, site):
    lab.serve()
    pattern = (
        site.address("{}")
        if site.database
        else site.address("{}").replace("tango:", "tango-nodb:").removesuffix("#dbase=no")
    )
    shown = subprocess.run(
        [sys.executable, EXAMPLES / "taurus_panel.py", pattern, os.environ.get("SCREENSHOT", lab.folder / "panel.png")],
        env={**lab.environment, "QT_QPA_PLATFORM": "offscreen", "HOME": str(lab.folder)},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert {"Photon rate", "ok"} <= set(shown.stdout.splitlines()), shown.stderr


def test_example_device_serves_pytango(lab):
    port = free_port()
    lab.spawn(ROOT / "artifacts/bin/Heater/release/Heater", port)
    until(lambda: listens(port))
    heater, seen = tango.DeviceProxy(f"tango://127.0.0.1:{port}/lab/heater/1#dbase=no"), []
    number = heater.subscribe_event(
        "Temperature", EventType.CHANGE_EVENT, lambda event: seen.append(event.attr_value.value)
    )
    time.sleep(0.5)
    heater.Target = 35
    heater.On()
    until(lambda: seen == [20, 35])
    heater.unsubscribe_event(number)
    assert (heater.ToKelvin(0), heater.state()) == (273.15, DevState.ON)
