"""weitfeld-array-live on a JACK server of the test's own, with 16 inputs and 56 outputs."""

import json
import math
import os
import re
import socket
import subprocess
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from array_tools import LOOPBACK, remote_control
from bundles import LIVE, read

MANUAL = Path(__file__).parents[2] / "docs/live.md"
# Only a test that fails waits this long.
PATIENCE_S = 120
Process = subprocess.Popen[str]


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


def connect(source: str, target: str) -> None:
    """The server refuses until both ports are there and their clients are active."""
    deadline = time.monotonic() + PATIENCE_S
    while target not in run("jack_lsp", "-c", source):
        assert time.monotonic() < deadline, f"{source} cannot be connected to {target}"
        subprocess.run(["jack_connect", source, target], capture_output=True, check=False)


def wait_for(process: Process, words: str) -> str:
    assert process.stdout
    printed = ""
    while words not in printed:
        line = process.stdout.readline()
        assert line, printed
        printed += line
    return printed


@pytest.fixture(autouse=True)
def own_server_name(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("JACK_DEFAULT_SERVER", f"weitfeld-test-{os.getpid()}")
    monkeypatch.setenv("JACK_NO_START_SERVER", "1")


@pytest.fixture
def server() -> Iterator[Process]:
    # In step with its clients, so that a busy machine slows it down and drops nothing.
    options = ["--no-realtime", "--sync", "-t", "20000"]
    card = ["-d", "dummy", "-r", "48000", "-p", "1024", "-C", "16", "-P", "56"]
    with running("jackd", "-n", os.environ["JACK_DEFAULT_SERVER"], *options, *card) as jackd:
        run("jack_wait", "--wait", "--timeout", str(PATIENCE_S))
        yield jackd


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


def loudest_output(folder: Path) -> int:
    ports = [f"weitfeld-array:out_{n}" for n in range(1, 57)]
    run("jack_rec", "-f", folder / "out.wav", "-d", "1", "-b", "32", "-B", "65536", *ports)
    # By the second half, the source has arrived.
    levels = np.abs(read(folder / "out.wav")[:, 24_000:]).max(axis=1)
    assert levels.max() > 0.1
    return int(levels.argmax()) + 1


@pytest.mark.usefixtures("server")
def test_headless_it_plays_a_saved_setup_and_follows_osc(tmp_path: Path) -> None:
    with remote_control() as remote:
        osc = {"enabled": True, "port": remote.port, "reply_port": remote.reply_port, "range_m": 3}
        with (
            running(LIVE, saved_setup(tmp_path, osc), "--headless", "--connect") as live,
            running("jack_metro", "-b", "600", "-f", "1000", "-D", "80", "-A", "0.5"),
        ):
            printed = wait_for(live, "playing Hall on 56 outputs at 48000 Hz")
            assert "connected 16 inputs and 56 outputs" in printed
            assert "system:playback_56" in run("jack_lsp", "-c", "weitfeld-array:out_56")
            connect("metro:600_bpm", "weitfeld-array:in_16")
            assert loudest_output(tmp_path) == 20

            remote.client.send_object_polar_position(16, (-90.0, 0.0, 0.5))
            assert remote.ask("/adm/obj/16/x") == (0.5,)
            run("jack_bufsize", "128")
            assert loudest_output(tmp_path) == 43
            live.terminate()
            assert live.wait(PATIENCE_S) == 0


def test_a_slice_has_its_own_ports_and_ends_with_the_server(server: Process) -> None:
    with running(LIVE, "--headless", "--layout", "circle:80,3", "--first-output", "65") as live:
        wait_for(live, "on 16 outputs")
        assert len(run("jack_lsp", "weitfeld-array:out").split()) == 16
        server.terminate()
        wait_for(live, "the JACK server has stopped")
        assert live.wait(PATIENCE_S) == 1


@pytest.mark.usefixtures("server")
def test_the_headless_commands_in_the_manual_play(
    tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.chdir(saved_setup(tmp_path, {"port": 0}, count=160).parent)
    lines = re.findall(r"\$ +weitfeld-array-live (.*--headless.*)", MANUAL.read_text())
    for line, outputs in zip(lines, [160, 96, 64], strict=True):
        # A test does not listen to the network.
        with running(LIVE, *line.replace("0.0.0.0", LOOPBACK).split()) as live:
            assert "OSC listens on" in wait_for(live, f"playing Hall on {outputs} outputs")
            live.terminate()
            assert live.wait(PATIENCE_S) == 0


@pytest.mark.usefixtures("server")
def test_with_a_display_it_opens_its_panel(monkeypatch: pytest.MonkeyPatch) -> None:
    with running("Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset") as display:
        # Before its own number, it complains of each display that is taken.
        assert display.stdout
        number = next(line.strip() for line in display.stdout if line.strip().isdigit())
        monkeypatch.setenv("DISPLAY", f":{number}")
        with running(LIVE) as live:
            # A search also fails if a window goes while it is being looked at.
            search = ["xdotool", "search", "--name", "Weitfeld Array Live"]
            deadline = time.monotonic() + PATIENCE_S
            while subprocess.run(search, capture_output=True, check=False).returncode != 0:
                assert live.poll() is None and time.monotonic() < deadline
                time.sleep(0.2)
            live.terminate()
            assert live.wait(PATIENCE_S) == 0


def test_each_reason_not_to_start_is_named(tmp_path: Path) -> None:
    (tmp_path / "later.json").write_text('{"version": 2}')
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as taken:
        taken.bind((LOOPBACK, 0))
        cases: list[tuple[list[str | Path], str]] = [
            ([], "no JACK server is running"),
            ([tmp_path / "later.json"], "later.json: a newer version"),
            (["--layout", "mono"], "at least two"),
            (["--first-output", "57"], "channels 1 to 56"),
            (["--osc-port", str(taken.getsockname()[1])], "the port is in use"),
        ]
        for arguments, cause in cases:
            with running(LIVE, "--headless", *arguments) as live:
                wait_for(live, cause)
                assert live.wait(PATIENCE_S) == 1
