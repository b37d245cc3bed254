"""Runs a scan with PyTango, and saves the photon map. Usage: run_scan.py [SCAN_DEVICE]"""
import sys
import time

import numpy
import tango


def main(address: str = "tango://127.0.0.1:45450/lab/scan/1#dbase=no") -> None:
    scan = tango.DeviceProxy(address)
    scan.write_attributes([("XStep", 2.0), ("YStep", 2.0), ("Samples", 1)])
    scan.Start()
    while scan.state() == tango.DevState.RUNNING:
        print(f"{scan.Progress:5.1f} %", end="\r", file=sys.stderr)
        time.sleep(0.2)
    if scan.Outcome != "completed":
        sys.exit(scan.status())

    numpy.savez("photon_map.npz", x_mm=scan.XPositions, y_mm=scan.YPositions, photon_rate_hz=scan.PhotonMap)
    print(scan.status())
    if scan.RingRadius is not None:
        print(f"radius {scan.RingRadius:.3f} +- {scan.RingRadiusError:.3f} mm")


if __name__ == "__main__":
    main(*sys.argv[1:])
