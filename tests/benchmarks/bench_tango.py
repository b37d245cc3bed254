import os
import statistics
import subprocess
import sys
import time

from harness import ROOT, free_port, listens, until

# A stock client would otherwise reach stock servers through a Unix socket.
os.environ["ORBclientTransportRule"] = "* tcp"
import tango  # noqa: E402

PYTANGO_SERVER = [sys.executable, ROOT / "tests/benchmarks/pytango_server.py"]


def stock_server(lab, command, device):
    port = free_port()
    lab.spawn(
        *command,
        "test",
        "-nodb",
        "-dlist",
        device,
        "-ORBendPoint",
        f"giop:tcp:127.0.0.1:{port}",
        stdout=subprocess.DEVNULL,
    )
    until(lambda: listens(port))
    return f"tango://127.0.0.1:{port}/{device}#dbase=no"


def medians(reads, count):
    """Microseconds for each (proxy, attribute), taken in turns so that all see the same machine."""
    times = [[] for _ in reads]
    for turn in range(30):
        for (proxy, name), taken in zip(reads, times):
            for _ in range(count):
                start = time.perf_counter()
                proxy.read_attribute(name)
                if turn >= 10:
                    taken.append(time.perf_counter() - start)
    return [1e6 * statistics.median(taken) for taken in times]


def bench_tango_reads(lab):
    addresses = [
        lab.serve(Tango__Port=0, Simulation__Speed="max").addresses["tango"],
        stock_server(lab, ["/usr/lib/tango/TangoTest"], "sys/tg_test/1"),
        stock_server(lab, PYTANGO_SERVER, "a/b/c"),
    ]
    time.sleep(1)
    apd, stock, python = map(tango.DeviceProxy, addresses)
    scan = tango.DeviceProxy(addresses[0].replace("/apd/", "/scan/"))
    apd.Stop()
    scan.write_attributes([("XStep", 0.088), ("YStep", 0.088), ("Samples", 1)])
    scan.Start()
    until(lambda: scan.Outcome == "completed", 120)
    assert scan.PhotonMap.shape == stock.double_image_ro.shape == (251, 251)

    scalar = medians([(scan, "RingRadius"), (stock, "double_scalar"), (python, "scalar")], 500)
    image = medians([(scan, "PhotonMap"), (stock, "double_image_ro"), (python, "image")], 50)
    for what, (ours, cpp, py), target in [("scalar", scalar, 1), ("251 x 251 image", image, 1.2)]:
        yield f"{what} {ours:.0f} us, {ours / cpp:.2f} times TangoTest's {cpp:.0f} us (target {target}); the PyTango server takes {py:.0f} us"


def bench_tango_client(lab):
    """In turns, because a read's time changes with the cores that the system happens to give the two sides."""
    address = stock_server(lab, ["/usr/lib/tango/TangoTest"], "sys/tg_test/1")
    time.sleep(1)
    stock, read = tango.DeviceProxy(address), [
        ROOT / "artifacts/bin/ApdEdge.Benchmarks/release/ApdEdge.Benchmarks",
        "--read",
        address,
        "double_scalar",
    ]
    turns = [(float(subprocess.check_output(read)), medians([(stock, "double_scalar")], 1000)[0]) for _ in range(11)]
    ratios = sorted(ours / peer for ours, peer in turns)
    yield (
        f"TangoCS reads TangoTest in {statistics.median(ours for ours, _ in turns):.0f} us, {statistics.median(ratios):.2f} times PyTango's time "
        f"(target below 1); {ratios[0]:.2f} to {ratios[-1]:.2f} over {len(ratios)} turns"
    )


def listen(apd, seconds):
    numbers = []
    subscription = apd.subscribe_event(
        "SampleNumber",
        tango.EventType.CHANGE_EVENT,
        lambda event: numbers.append(None if event.err else event.attr_value.value),
    )
    time.sleep(2)
    first, start = len(numbers), time.perf_counter()
    time.sleep(seconds)
    got, seconds = [number for number in numbers[first:] if number], time.perf_counter() - start
    apd.unsubscribe_event(subscription)
    return f"{len(got) / seconds:.0f} change events a second reach PyTango, {got[-1] - got[0] + 1 - len(got)} lost"


def bench_tango_events(lab):
    address = lab.serve(Tango__Port=0, Detector__SampleTime="100us").addresses["tango"]
    apd = tango.DeviceProxy(address)
    yield listen(apd, 10)
    apd.SampleTime = 0.001
    poller = f"import tango, time\nproxy = tango.DeviceProxy('{address}')\nprint(flush=True)\nwhile True: proxy.PhotonRate; time.sleep(0.01)"
    for process in [lab.spawn(sys.executable, "-c", poller, stdout=subprocess.PIPE) for _ in range(50)]:
        process.stdout.readline()
    yield "at 1,000 samples a second, beside 50 clients that poll at 100 Hz, " + listen(apd, 10)
