"""Collects the names that the built program shows to its users, and compares them with those of a release.

A surface has parts, a part has sections, and a section is a list of names. To record a release, build it and run

    /usr/bin/python3 tests/interop/surface.py tests/fixtures/released/COMMIT.json
"""
import contextlib
import json
import pathlib
import re
import sys
import tempfile

import h5py
import requests
import tango

from clients import TangoClient, open_visa
from harness import INTERFACES, ROOT, Lab, until
from mqtt_client import Controller

RELEASES = ROOT / "tests/fixtures/released"

# Sections whose titles begin like this are in order. All others are sets.
COLUMNS = "columns of "

# SCPI cannot list its commands, so these are tried. *RST is last, since it disturbs the others.
SCPI_COMMANDS = [
    "*CLS",
    "*ESE 0",
    "*ESE?",
    "*ESR?",
    "*IDN?",
    "*OPC",
    "*OPC?",
    "*SRE 0",
    "*SRE?",
    "*STB?",
    "*TST?",
    "*WAI",
    "FORM:BORD NORM",
    "FORM:BORD SWAP",
    "FORM:BORD?",
    "FORMAT:BORDER NORM",
    "READ?",
    "SYST:ERR?",
    "SYST:ERR:NEXT?",
    "SYST:ERR:COUN?",
    "SYST:VERS?",
    "SYSTEM:ERROR?",
    "SYSTEM:ERROR:COUNT?",
    "SYSTEM:VERSION?",
    "*RST",
]

DEVICES = ["apd", "stage", "scan", "calibration"]
SMALL_SWEEP = ["--frequencies", "1MHz:7MHz:1MHz", "--fluxes", "0,0.01,0.3", "--samples", "20", "--model", "published"]


def releases():
    return {path.stem: json.loads(path.read_text()) for path in sorted(RELEASES.glob("*.json"))}


def losses(released, current):
    """A line for each name in a released part that the current one has lost, or has moved to another column."""
    lines = []
    for section, names in released.items():
        now = current.get(section, [])
        for place, name in enumerate(names):
            if name not in now:
                lines.append(f"{section}: {name} is missing")
            elif section.startswith(COLUMNS) and now.index(name) != place:
                lines.append(f"{section}: {name} has moved from column {place + 1} to {now.index(name) + 1}")
    return lines


def key_paths(value, prefix=""):
    """The keys of a JSON value at every depth, such as traps[].q_s."""
    paths = set()
    if isinstance(value, dict):
        for key, inner in value.items():
            path = f"{prefix}.{key}" if prefix else key
            paths.add(path)
            paths.update(key_paths(inner, path))
    elif isinstance(value, list):
        for inner in value:
            paths.update(key_paths(inner, prefix + "[]"))
    return sorted(paths)


def help_entries(text, heading):
    """The left column under a heading of --help."""
    block = text.partition(f"\n{heading}:\n")[2].partition("\n\n")[0]
    return re.findall(r"^  (\S+(?: \S+)*)", block, re.MULTILINE)


def option_names(entry):
    """An option's spellings, and each word that it takes if it has a fixed choice."""
    spellings = re.findall(r"-[-\w?]+", entry.partition("<")[0])
    choice = re.search(r"<([a-z-]+(?:\|[a-z-]+)+)>", entry)
    words = choice[1].split("|") if choice else []
    return spellings + [f"{spellings[-1]} {word}" for word in words]


def command_names(lab, command):
    text = lab.run(*command, "--help").stdout
    spelled = " ".join(["apd-edge", *command])
    names = [spelled]
    for entry in help_entries(text, "Options"):
        names += [f"{spelled} {option}" for option in option_names(entry)]
    for entry in help_entries(text, "Commands"):
        subcommand = re.match(r"[\w-]+", entry)[0]
        names += command_names(lab, [*command, subcommand])
    return names


def collect_commands(lab):
    return {"commands and options": sorted(command_names(lab, []))}


def documented_settings():
    """Each key as KEY=, and each of its choices as KEY=CHOICE. The page is generated from the code."""
    page = (ROOT / "docs/settings.md").read_text()
    assignments = set()
    for key, meaning in re.findall(r"^\| `([\w:]+)` \|.*?\|(.*)\|$", page, re.MULTILINE):
        choices = re.findall(r"`(.+?)`", meaning.partition("One of ")[2])
        if "`off`" in meaning:
            choices.append("off")
        assignments.update(f"{key}={choice}" for choice in ["", *choices])
    return assignments


def accepts(lab, assignments):
    # Each value is checked as it is read. It is then taken back, so that no driver is ever chosen.
    arguments = []
    for assignment in assignments:
        key = assignment.partition("=")[0]
        arguments += ["--set", assignment, "--set", f"{key}="]
    process = lab.start("runs", "list", *arguments, "--set", f"Data:Directory={lab.folder / 'data'}")
    process.communicate()
    return process.returncode == 0


def accepted(lab, assignments):
    """Those that the program takes, found by halving, so that it starts only once if it takes all."""
    if accepts(lab, assignments):
        return assignments
    if len(assignments) == 1:
        return []
    middle = len(assignments) // 2
    return accepted(lab, assignments[:middle]) + accepted(lab, assignments[middle:])


def collect_settings(lab):
    # A released key may leave the page, as long as it is still accepted.
    candidates = documented_settings()
    for release in releases().values():
        candidates.update(release["settings"]["settings and choices"])
    return {"settings and choices": accepted(lab, sorted(candidates))}


def csv_columns(text):
    return text.splitlines()[0].split(",")


def aligned_columns(text):
    return re.split(r" {2,}", text.splitlines()[0].strip())


def collect_outputs(lab):
    predict = ["predict", "--mean-photon-number", "0.02"]
    return {
        COLUMNS + "correct": csv_columns(lab.run("correct", "-", feed="counts\n120000\n").stdout),
        COLUMNS + "predict": csv_columns(lab.run(*predict).stdout),
        COLUMNS + "predict --build-up": csv_columns(lab.run(*predict, "--build-up", 2).stdout),
        COLUMNS + "predict --precision": csv_columns(lab.run(*predict, "--precision", "2%").stdout),
        COLUMNS + "runs list": aligned_columns(lab.run("runs", "list").stdout),
        COLUMNS + "calibrations list": aligned_columns(lab.run("calibrations", "list").stdout),
    }


def nexus_paths(path):
    """Groups, data sets and links, and their attributes as PATH@NAME."""

    def walk(item, name):
        yield name or "/"
        yield from (f"{name}@{attribute}" for attribute in item.attrs)
        if isinstance(item, h5py.Group):
            for key, inner in item.items():
                yield from walk(inner, f"{name}/{key}")

    with h5py.File(path) as file:
        return sorted(walk(file, ""))


def folder_sections(folder, owner):
    files = sorted(path for path in folder.iterdir() if path.is_file())
    sections = {f"files of {owner}": [path.name for path in files]}
    for path in files:
        title = f"{path.name} of {owner}"
        if path.suffix == ".csv":
            sections[COLUMNS + title] = csv_columns(path.read_text())
        elif path.suffix == ".json":
            sections[f"keys of {title}"] = key_paths(json.loads(path.read_text()))
        elif path.suffix == ".nxs":
            sections[f"paths in {title}"] = nexus_paths(path)
    return sections


def collect_files(lab):
    lab.run("scan", "--samples", 1, "--repeat", 2, "--out", "series")
    # This calibration has the keys of sub-counting.
    lab.run("scan", "--x", 7, "--y", 0, "--calibration", "id201-25-sub", "--out", "point")
    lab.run("calibrate", *SMALL_SWEEP, "--out", "sweep")
    lab.run("calibrate", "--quick", "--out", "quick", Simulation__Physics="gate-level")
    return {
        **folder_sections(lab.folder / "series", "a series"),
        **folder_sections(lab.folder / "series/scan-1", "a scan"),
        **folder_sections(lab.folder / "point", "a scan with no ring"),
        **folder_sections(lab.folder / "sweep", "a sweep"),
        **folder_sections(lab.folder / "quick", "a quick calibration"),
    }


def tango_sections(server):
    attributes = []
    commands = []
    for device in DEVICES:
        proxy = TangoClient(server).proxy(device)
        for attribute in proxy.attribute_list_query_ex():
            name = f"{device}/{attribute.name}"
            kind = tango.CmdArgType.values[attribute.data_type]
            attributes.append(f"{name} ({kind}, {attribute.data_format}, unit '{attribute.unit}')")
            if attribute.writable != tango.AttrWriteType.READ:
                attributes.append(f"{name} (writable)")
        for command in proxy.command_list_query():
            commands.append(f"{device}/{command.cmd_name} (takes {command.in_type}, gives {command.out_type})")
    return {"Tango attributes": sorted(attributes), "Tango commands": sorted(commands)}


def mqtt_sections(homie):
    description = json.loads(homie.values["$description"])
    topics = [topic for topic in homie.values.copy() if topic.startswith("$")]
    for node, content in description["nodes"].items():
        for name, member in content["properties"].items():
            topics.append(f"{node}/{name} ({member['datatype']}, unit '{member.get('unit', '')}')")
            if member["settable"]:
                topics.append(f"{node}/{name}/set")
    return {
        "MQTT topics": sorted(topics),
        "keys of MQTT apd/sample": key_paths(homie.samples[-1]),
        "keys of MQTT scan/point": key_paths(homie.points[-1]),
    }


def event_sections(address):
    """The first server-sent event of each kind."""
    records = {}
    with requests.get(address + "/api/events", stream=True, timeout=30) as answer:
        lines = answer.iter_lines(decode_unicode=True)
        while not {"values", "sample"} <= records.keys():
            line = next(lines)
            if line.startswith("event: "):
                data = json.loads(next(lines).removeprefix("data: "))
                records.setdefault(line.removeprefix("event: "), data)
    return {f"keys of the HTTP event {kind}": key_paths(record) for kind, record in sorted(records.items())}


def http_routes(address):
    """The routes that the API describes, and those beside it that answer."""
    paths = requests.get(address + "/openapi.json").json()["paths"]
    routes = [f"{method.upper()} {path}" for path, methods in paths.items() for method in methods]
    examples = ["/", "/openapi.json", "/api/runs/2/points.csv", "/api/calibrations/measured/report.html"]
    routes += [f"GET {path}" for path in examples if requests.get(address + path).ok]
    return sorted(set(routes))


def http_sections(address):
    sections = {"HTTP routes": http_routes(address)}
    records = ["/api", "/api/apd/photon-rate", "/api/runs", "/api/calibrations", "/health"]
    for path in records + [f"/api/{device}" for device in DEVICES]:
        sections[f"keys of GET {path}"] = key_paths(requests.get(address + path).json())
    sections["keys of an HTTP error"] = key_paths(requests.get(address + "/api/apd/no-such-attribute").json())
    return sections | event_sections(address)


def metric_names(address):
    """With their labels. A gauge is left out while it has no value, as between two samples, so it looks until then."""

    def while_counting():
        text = requests.get(address + "/metrics").text
        return text if "quiet_photon_rate" in text else None

    lines = until(while_counting).splitlines()
    return sorted(line.rpartition(" ")[0] for line in lines if not line.startswith("#"))


def scpi_knows(visa, command):
    visa.write(command)
    visa.write("SYST:ERR?")
    reply = visa.read()
    # A query that is refused gives no answer, so the reply is then the error already.
    if command.endswith("?") and not re.match(r'-1\d\d,"', reply):
        reply = visa.read()
    return not re.match(r'-1\d\d,"', reply)


def scpi_commands(server):
    with open_visa(server.ports["scpi"]) as visa:
        return sorted(command for command in SCPI_COMMANDS if scpi_knows(visa, command))


def scan_the_ring(homie):
    until(lambda: "scan/state" in homie.values)
    assert homie.set("scan/samples", "1") is None
    assert homie.set("scan/start") is None
    homie.wait("scan/outcome", "completed")
    homie.wait("scan/state", "ON")
    until(lambda: homie.points and homie.samples)


def collect_interfaces(lab):
    # Quiet gates, a calibration with a date, and a ring give a value to as many attributes as a simulation can.
    lab.run("calibrate", *SMALL_SWEEP, "--name", "measured", "--apply")
    ports = {f"{name}__Port": 0 for name in INTERFACES}
    server = lab.serve(Simulation__Physics="gate-level", Simulation__Speed=100, **ports)
    address = server.addresses["http"].rstrip("/")
    with Controller(server.ports["mqtt"]) as homie:
        scan_the_ring(homie)
        sections = mqtt_sections(homie)
    sections.update(tango_sections(server))
    sections.update(http_sections(address))
    sections["Prometheus metrics"] = metric_names(address)
    sections["SCPI commands"] = scpi_commands(server)
    return sections


COLLECTORS = {
    "commands": collect_commands,
    "settings": collect_settings,
    "outputs": collect_outputs,
    "files": collect_files,
    "interfaces": collect_interfaces,
}


def record(path):
    surface = {}
    for part, collect in COLLECTORS.items():
        with tempfile.TemporaryDirectory() as folder, contextlib.closing(Lab(folder)) as lab:
            surface[part] = collect(lab)
    with path.open("x", encoding="utf-8") as file:
        print(json.dumps(surface, indent=2, ensure_ascii=False), file=file)


if __name__ == "__main__":
    record(pathlib.Path(sys.argv[1]))
