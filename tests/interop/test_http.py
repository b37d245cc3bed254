import json

import numpy
import pytest
import requests
from prometheus_client.parser import text_string_to_metric_families

from harness import until


@pytest.fixture
def site(lab):
    return lab.serve(Web__Port=0, Simulation__Speed=500).addresses["http"]


def test_refusals_are_problem_details(site):
    for method, path, body, status, words in [
        ("PUT", "api/apd/prescale", "0", 400, "must be from"),
        ("PUT", "api/apd/gates", "1", 405, "read-only"),
        ("GET", "api/apd/foton-rate", None, 404, "PhotonRate"),
        ("GET", "api/scan/start", None, 405, "POST"),
        ("POST", "api/scan/resume", None, 409, "no paused"),
        ("PUT", "api/apd/prescale", "9" * 9000, 413, "too large"),
        ("PUT", "api/scan/x-step", '{"step": 1}', 400, "value"),
        ("GET", "api/runs/1/scan.nxs", None, 404, "no run 1"),
        ("GET", "nowhere", None, 404, "openapi"),
        ("GET", "api/calibrations/..%2f..%2f/journal.db", None, 404, "no report"),
    ]:
        answer = requests.request(method, site + path, data=body)
        assert (answer.status_code, answer.headers["content-type"]) == (
            status,
            "application/problem+json",
        ) and words in answer.json()["detail"], path
    assert (
        requests.put(site + "api/apd/sample-time", data="10 ms").ok
        and requests.get(site + "api/apd/sample-time").json()["value"] == 0.01
    )


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://other.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Host": "rebound.example", "Origin": "http://rebound.example"},
    ],
)
def test_another_site_cannot_drive_the_stage(site, headers):
    assert requests.post(site + "api/stage/move-to", data="1,2", headers=headers).status_code == 403
    assert requests.get(site + "api/events", headers=headers).status_code == 403
    assert requests.get(site + "api/stage").json()["x"] == 0
    assert (
        requests.post(site + "api/stage/move-to", data="1,2", headers={"Origin": site.rstrip("/")}).status_code == 204
    )


def test_metrics_events_maps_and_files_agree(site):
    requests.post(site + "api/scan/start")
    until(lambda: requests.get(site + "api/scan").json()["outcome"] == "completed")
    gauges = {
        (sample.name, *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(requests.get(site + "metrics").text)
        for sample in family.samples
    }
    assert (
        gauges["apd_edge_scan_ring_radius_millimeters",]
        == requests.get(site + "api/runs/1/summary.json").json()["ring"]["radius_mm"]
    )
    assert (gauges["apd_edge_scan_state", "ON"], gauges["apd_edge_apd_simulated",]) == (1, 1) and requests.get(
        site + "health"
    ).json()["status"] == "ok"
    cells = numpy.frombuffer(
        requests.get(site + "api/scan/snr-map", headers={"Accept": "application/octet-stream"}).content, "<f8"
    )
    assert cells.reshape(12, 12).tolist() == requests.get(site + "api/scan/snr-map").json()["value"]
    lines = requests.get(site + "api/events", stream=True).iter_lines()
    assert next(lines) == b"event: values" and json.loads(next(lines)[6:])["scan/run-id"] == 1
    assert "no file" in requests.get(site + "api/runs/1/..%2fjournal.db").json()["detail"]


def test_health_fails_with_a_faulted_part(lab):
    site = lab.serve(Web__Port=0, Counter__Driver="uart", Counter__Address=lab.folder / "absent").addresses["http"]
    assert (
        "does not exist"
        in until(lambda: (answer := requests.get(site + "health")).status_code == 503 and answer.json())["apd"]
    )
    assert "apd_edge_apd_photon_rate_hertz" not in requests.get(site + "metrics").text
