"""What the tests of the JACK program share, on one machine and on several."""

import json
import math
import re
import subprocess
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from bundles import RATE, Audio, read
from waiting import PATIENCE_S, wait_for

MANUAL = Path(__file__).parents[2] / "docs/live.md"
Process = subprocess.Popen[str]
# In step with its clients, so that a busy machine slows it down and drops nothing.
PATIENT_SERVER = ["--no-realtime", "--sync", "-t", "20000"]


@contextmanager
def running(*command: str | Path) -> Iterator[Process]:
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdout=pipe, stderr=subprocess.STDOUT, text=True) as process:
        try:
            yield process
        finally:
            process.terminate()


def run(*command: str | Path) -> str:
    return subprocess.run(
        command, capture_output=True, text=True, timeout=PATIENCE_S, check=True
    ).stdout


def connect(source: str, target: str, host: Sequence[str] = ()) -> None:
    """The server refuses until both ports are there and their clients are active.

    `host` is the start of a command that runs the rest of it on another host.
    """

    def is_connected() -> bool:
        subprocess.run([*host, "jack_connect", source, target], capture_output=True, check=False)
        return target in connections(source, host)

    wait_for(f"{source} to be connected to {target}", is_connected)


def connections(port: str, host: Sequence[str] = ()) -> list[str]:
    ports = run(*host, "jack_lsp", "-c", port)
    listed = re.search(rf"^{port}\n((?: +.*\n)*)", ports, re.MULTILINE)
    return listed[1].split() if listed else []


def read_until(process: Process, words: str) -> str:
    assert process.stdout
    printed = ""
    while words not in printed:
        line = process.stdout.readline()
        assert line, printed
        printed += line
    return printed


def on_the_ring(channel: int, count: int = 56) -> dict[str, float]:
    angle = 2 * math.pi * (channel - 1) / count
    return {"x": -1.5 * math.sin(angle), "y": 1.5 * math.cos(angle)}


def saved_setup(folder: Path, osc: Mapping[str, object], count: int = 56) -> Path:
    """A ring, with the last source in loudspeaker 20."""
    speaker = {"normal": {"x": 0, "y": 0}, "weight": 0, "gain": 1, "delay_s": 0, "subwoofer": False}
    speakers = [
        speaker | {"channel": n, "position": on_the_ring(n, count)} for n in range(1, count + 1)
    ]
    setup = {"version": 1, "osc": osc, "layout": {"name": "Hall", "loudspeakers": speakers}}
    path = folder / "hall.json"
    path.write_text(
        json.dumps(setup | {"sources": [{"x": 0, "y": 3}] * 15 + [on_the_ring(20, count)]})
    )
    return path


def surrounded_setup(folder: Path, count: int, method: str) -> Path:
    """A ring, all of which plays the first two sources."""
    path = saved_setup(folder, {"port": 0}, count)
    sources = [{"x": x, "y": y, "width_percent": 100} for x, y in [(0.3, 5), (0.8, -4)]]
    changes = {"settings": {"method": method}, "sources": sources}
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))
    return path


@contextmanager
def clicks_into(clients: Mapping[str, str], host: Sequence[str] = ()) -> Iterator[None]:
    """Plays two clicks a second into two inputs of each client, given the start of their names.

    A filter remembers when its input began, so one connection starts them all on the same frame.
    """
    metro = ["jack_metro", "-b", "120", "-f", "3000", "-D", "2", "-A", "0.2"]
    with running(*host, *metro), running(*host, "jack_thru", "split"):
        for client, inputs in clients.items():
            for number in (1, 2):
                connect("split:output_1", f"{client}:{inputs}{number}", host)
        connect("metro:120_bpm", "split:input_1", host)
        yield


def record(folder: Path, ports: Sequence[str], host: Sequence[str] = ()) -> Audio:
    """The last second of two, by when the ports have faded in."""
    path = folder / "recorded.wav"
    # Its buffer holds the whole recording, so a slow disk loses nothing.
    run(*host, "jack_rec", "-f", path, "-d", "2", "-b", "32", "-B", str(3 * RATE), *ports)
    return read(path)[:, -RATE:]


def all_sound(audio: Audio) -> bool:
    return bool(np.abs(audio).max(axis=1).min() > 1e-5)
