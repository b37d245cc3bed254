"""Sends click times to apd-edge, which connects with Counter:Driver=recorded and Counter:Address=127.0.0.1:PORT.

Usage: send_clicks.py [PORT]

As it stands, it makes up 20,000 clicks a second. For your own time tagger, replace `made_up_clicks`.
"""
import random
import socket
import sys
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

PICOSECONDS = 10**12


@dataclass
class Block:
    """What one read from the time tagger gave."""

    times_ps: list[int]
    until_ps: int  # The tagger's clock when the block ended. No later block has an earlier click.
    overflowed: bool = False  # Whether clicks were lost before this block.


def send(connection: socket.socket, blocks: Iterable[Block]) -> None:
    connection.sendall(b"time_ps\n")
    for block in blocks:
        lines = ["# gap"] if block.overflowed else []
        lines += map(str, block.times_ps)
        lines.append(f"# at {block.until_ps}")
        connection.sendall("\n".join(lines).encode() + b"\n")
    connection.sendall(b"# end\n")


def made_up_clicks(rate_hz: float = 20_000, dead_time_s: float = 50e-9) -> Iterator[Block]:
    began = time.monotonic()
    next_click_s = 0.0
    while True:
        time.sleep(0.02)
        now_s = time.monotonic() - began
        times_ps = []
        while next_click_s < now_s:
            times_ps.append(int(next_click_s * PICOSECONDS))
            next_click_s += dead_time_s + random.expovariate(rate_hz)
        yield Block(times_ps, int(now_s * PICOSECONDS))


def main(port: str = "7070") -> None:
    with socket.create_server(("127.0.0.1", int(port))) as server:
        print(f"Sending on 127.0.0.1:{server.getsockname()[1]}", flush=True)
        while True:
            connection, _ = server.accept()
            with connection:
                try:
                    send(connection, made_up_clicks())
                except ConnectionError:
                    print("apd-edge has gone; waiting for the next.", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
