import statistics
import subprocess
import time

import numpy
from scipy.optimize import least_squares

from harness import ROOT

OURS = ROOT / "artifacts/bin/ApdEdge.Benchmarks/release/ApdEdge.Benchmarks"


def scipy_fit(frequency, curve, measured):
    """Equation 24 with equation 7, vectorised over the points and solved by Newton's method."""

    def deviations(logs):
        q, tau, seed = numpy.exp(logs[0]), numpy.exp(logs[1]), numpy.exp(logs[2:])[curve]
        distance = numpy.arange(1, 24 * frequency.max() * tau)
        after, click = q / tau * numpy.exp(-distance / (frequency[:, None] * tau)), numpy.ones_like(seed)
        for _ in range(60):
            factors = 1 - click[:, None] * after
            none = (1 - seed) * factors.prod(axis=1)
            step = (click - 1 + none) / (1 - none * (after / factors).sum(axis=1))
            click = click - step
            if numpy.abs(step / click).max() < 1e-10:
                break
        return 1 - click / measured

    start = numpy.log([250e-9, 500e-9, *measured[frequency == frequency.min()]])
    return numpy.exp(least_squares(deviations, start, bounds=(-30, [-15, -13.5] + [0] * (len(start) - 2))).x)


def bench_fit(lab):
    frequency, flux, seconds, counts = numpy.loadtxt(
        ROOT / "tests/vectors/sweep-id201-20.csv", delimiter=",", skiprows=1
    ).T
    times = []
    for _ in range(7):
        start = time.perf_counter()
        q = scipy_fit(frequency, numpy.unique(flux, return_inverse=True)[1], counts / seconds / frequency)[0]
        times.append(time.perf_counter() - start)
    peer, (published, our_q, exact) = statistics.median(times), map(
        float, subprocess.check_output([OURS, "--fit"]).split()
    )
    assert abs(q / our_q - 1) < 1e-4
    yield f"one trap in {1e3 * published:.2f} ms, {peer / published:.0f} times as fast as SciPy's {1e3 * peer:.0f} ms (target 20)"
    yield f"gate-exact in {1e3 * exact:.0f} ms, {exact / peer:.1f} times SciPy's published fit (target 10)"
