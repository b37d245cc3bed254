"""Runs the built program and its peers, on loopback and on ports of their own."""
import contextlib
import os
import pathlib
import random
import shutil
import socket
import subprocess
import tempfile
import time

ROOT = pathlib.Path(__file__).resolve().parents[2]
PROGRAM = ROOT / "artifacts/bin/ApdEdge.Cli/release/apd-edge"
INTERFACES = ["Mqtt", "Tango", "Scpi", "Web"]


def free_port():
    """A port below those that the system hands out, so that it stays free while a server restarts."""
    while True:
        with socket.socket() as probe, contextlib.suppress(OSError):
            probe.bind(("127.0.0.1", random.SystemRandom().randrange(15_000, 32_000)))
            return probe.getsockname()[1]


def until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
    return value


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def closed(connection):
    """Whether the peer ends the connection; what it sends first is dropped."""
    try:
        while connection.recv(65536):
            pass
    except ConnectionResetError:
        pass
    except TimeoutError:
        return False
    return True


def status_of(process, field):
    """A number from /proc/PID/status, such as VmHWM in kB."""
    lines = pathlib.Path(f"/proc/{process.pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field + ":"))


class TangoDatabase:
    """The stock database, on MariaDB."""

    def __init__(self):
        self.folder, self.port = tempfile.mkdtemp(prefix="tango-"), free_port()
        self.host = f"127.0.0.1:{self.port}"
        self.start()

    def start(self):
        subprocess.run([ROOT / "tests/database-up", self.folder, str(self.port)], check=True, stdout=subprocess.DEVNULL)

    def stop(self):
        subprocess.run([ROOT / "tests/database-up", self.folder, "stop"], check=True)

    def remove(self):
        self.stop()
        shutil.rmtree(self.folder)


class Lab:
    """A folder to work in, and the processes started there. Settings are keywords, as in Mqtt__Port=0."""

    def __init__(self, folder):
        self.folder = pathlib.Path(folder)
        self.processes = []
        self.environment = {
            key: value for key, value in os.environ.items() if not key.startswith(("APDEDGE_", "TANGO_"))
        }
        self.settings = {"Data__Directory": self.folder / "data", "Simulation__Seed": 1}
        self.settings.update({f"{name}__Port": "off" for name in INTERFACES})

    def spawn(self, *command, env=None, **options):
        process = subprocess.Popen(
            [str(word) for word in command], cwd=self.folder, env={**self.environment, **(env or {})}, **options
        )
        self.processes.append(process)
        return process

    def variables(self, **settings):
        return {f"APDEDGE_{key}": str(value) for key, value in {**self.settings, **settings}.items()}

    def start(self, *arguments, program=(PROGRAM,), stderr=subprocess.PIPE, **settings):
        return self.spawn(
            *program,
            *arguments,
            env=self.variables(**settings),
            text=True,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=stderr,
        )

    def run(self, *arguments, expect=0, feed=None, **settings):
        process = self.start(*arguments, **settings)
        out, err = process.communicate(feed, timeout=300)
        assert process.returncode == expect, err
        assert "   at " not in err, err
        return subprocess.CompletedProcess(arguments, expect, out, err)

    def serve(self, *arguments, **settings):
        """Starts `serve`. The process has the address of each interface, by scheme, in `addresses`."""
        with open(self.folder / "serve.log", "a") as log:
            process = self.start(*(arguments or ["serve"]), stderr=log, **settings)
        words = process.stdout.readline().split()
        assert words[:1] == ["ready"], self.log()
        process.addresses = {word.split("://")[0]: word for word in words if "://" in word}
        process.ports = {
            scheme: int(address.split("/")[2].rsplit(":", 1)[1]) for scheme, address in process.addresses.items()
        }
        return process

    def log(self):
        return (self.folder / "serve.log").read_text()

    def mosquitto(self, port, more=""):
        configuration = self.folder / f"mosquitto-{port}.conf"
        configuration.write_text(
            f"listener {port} 127.0.0.1\nallow_anonymous true\nuser root\nmax_queued_messages 0\n{more}"
        )
        process = self.spawn("/usr/sbin/mosquitto", "-c", configuration, stderr=subprocess.DEVNULL)
        until(lambda: listens(port))
        return process

    def close(self):
        for process in reversed(self.processes):
            process.kill()
            process.wait()
            for pipe in filter(None, [process.stdout, process.stderr]):
                pipe.close()
