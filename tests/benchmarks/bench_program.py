import os
import time

from harness import status_of
from mqtt_client import Controller


def peak_of(process):
    """Waits for the end, and returns the seconds and the peak memory in MB."""
    start = time.perf_counter()
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, process.stderr.read()
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def bench_correct_memory(lab):
    results = []
    for millions in (1, 10):
        with open(lab.folder / "counts.csv", "w") as table:
            table.write("counts\n")
            for _ in range(100 * millions):
                table.write("".join(f"{4000 + 11 * row}\n" for row in range(10_000)))
        results.append(peak_of(lab.start("correct", "counts.csv", "--out", "out.csv")))
        yield f"{millions},000,000 rows in {results[-1][0]:.1f} s and {results[-1][1]:.0f} MB"
    yield f"memory ratio {results[1][1] / results[0][1]:.2f} (target 1)"


def bench_gate_level_scan(lab):
    for method in ("calibration", "clicks"):
        seconds, _ = peak_of(lab.start("scan", Simulation__Physics="gate-level", Detector__Method=method))
        yield f"{method}: {1476.9 / seconds:.0f} times real time, start-up and files included (target 200)"


def bench_serve_1000_samples_a_second(lab):
    server = lab.serve(Mqtt__Port=0, Detector__SampleTime="1ms")
    with Controller(server.ports["mqtt"]) as homie:
        time.sleep(20)
        numbers = [sample["sequence"] for sample in homie.samples]
    lost = numbers[-1] - numbers[0] + 1 - len(numbers)
    yield f"{len(numbers) / 20:.0f} a second reach paho, {lost} lost, peak {status_of(server, 'VmHWM') / 1024:.0f} MB (target 150)"
