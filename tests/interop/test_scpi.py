import socket

import numpy
import pytest

from clients import open_visa
from harness import closed


@pytest.fixture
def port(lab):
    return lab.serve(Scpi__Port=0, Simulation__Speed=500).ports["scpi"]


def test_labview_style_session(port):
    visa = open_visa(port)
    assert visa.query("*idn?").split(",")[:3] == ["apd-edge", "simulated bench", "apd-edge"]
    assert visa.query("STAGE:MoveTo 7.6,-0.4;*OPC?;:stage:x?;Y?") == "1;7.6;-0.4"
    assert float(visa.query("READ?")) == pytest.approx(20246, rel=0.05)
    assert visa.query("SCAN:YStep 11 mm;Samples 1;Start;*OPC?;Outcome?") == '1;"completed"'
    big = visa.query_binary_values("SCAN:PhotonMap?", "d", is_big_endian=True)
    assert len(big) == 36 and numpy.array_equal(
        big, visa.query_binary_values("FORMat:BORDer SWAP;:SCAN:PhotonMap?", "d")
    )
    assert visa.query("*RST;:SCAN:YStep?;:SYSTem:ERRor:NEXT?") == '2;0,"No error"'
    assert visa.query("APD:Stop;:READ?;:SYST:ERR?").startswith("9.91E+37;-230,")


def test_errors_queue_in_order_and_set_the_status_bits(port):
    visa = open_visa(port)
    visa.write("*ESE 16;*SRE 32")
    for line in ["APD:Nothing?", "STAGE:X 99;:SCAN:Start", "STAGE:X", "STAGE:X far", 'SCAN:RunName "open']:
        visa.write(line)
    assert visa.query("*STB?;*ESR?;*ESR?;:SCAN:RunId?") == "100;48;0;0"
    assert [int(visa.query("SYST:ERR?").split(",")[0]) for _ in range(6)] == [-113, -222, -109, -104, -151, 0]
    for _ in range(40):
        visa.write("WHAT")
    assert [visa.query("SYST:ERR?") for _ in range(32)][-1].startswith("-350")
    assert visa.query("*CLS;*OPC;*ESR?") == "1"


@pytest.mark.parametrize(
    "junk", [b"A" * 100_000, b"POST / HTTP/1.1\r\nHost: x\r\n\r\nSCAN:Start\n"], ids=["endless line", "web page"]
)
def test_junk_costs_only_its_connection(port, junk):
    with socket.create_connection(("127.0.0.1", port), timeout=10) as bad:
        bad.send(junk)
        assert closed(bad)
    assert open_visa(port).query("SCAN:RunId?") == "0"
