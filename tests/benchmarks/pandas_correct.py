"""What a lab would write in place of `correct`, for id201-20 at 6 MHz and samples of 1 s.

It is given every advantage: the product over the gates is a short series, and the errors are rough.
"""
import sys

import numpy
import pandas

HERTZ = GATES = 6e6
DARK, DARK_ERROR = 1.144e-4, 0.072e-4
Q_SECONDS, Q_RELATIVE_ERROR = 157.6e-9, 0.0063
TAU_SECONDS = 637.8e-9

afterpulses = Q_SECONDS / TAU_SECONDS * numpy.exp(-numpy.arange(1, 200) / (HERTZ * TAU_SECONDS))
log_series = [0] + [-(afterpulses**power).sum() / power for power in range(1, 7)]

table = pandas.read_csv(sys.argv[1])
click = table["counts"].to_numpy() / GATES
noise = 1 - (1 - DARK) * numpy.exp(numpy.polynomial.polynomial.polyval(click, log_series))
photon = (click - noise) / (1 - noise)

table["click_probability"] = click
table["photon_probability"] = photon
table["noise_probability"] = noise
table["count_rate_hz"] = click * HERTZ
table["photon_rate_hz"] = photon * HERTZ
table["photon_rate_error_hz"] = numpy.sqrt(click * (1 - click) / GATES) * HERTZ
table["photon_rate_calibration_error_hz"] = numpy.hypot(DARK_ERROR, Q_RELATIVE_ERROR * (noise - DARK)) * HERTZ
table["noise_rate_hz"] = noise * HERTZ
table["snr"] = photon / noise
table["quality"] = numpy.where(click >= 0.99, "saturated", "ok")
table.to_csv(sys.argv[2], index=False)
