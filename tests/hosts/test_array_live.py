"""weitfeld-array-live on a JACK server of the test's own, with 16 inputs and 56 outputs."""

import json
import os
import re
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import numpy as np
import pytest
from array_tools import LOOPBACK, remote_control
from bundles import LIVE, RATE, read
from desktop import Desktop
from jack_tools import (
    MANUAL,
    PATIENT_SERVER,
    Process,
    all_sound,
    clicks_into,
    connect,
    connections,
    read_until,
    record,
    run,
    running,
    saved_setup,
    surrounded_setup,
)
from panel import Panel
from waiting import PATIENCE_S, wait_for


def latency(port: str, direction: str) -> int:
    """Along the longest path."""
    listed = run("jack_lsp", "-l", port).split(f"{port}\n")[1]
    return int(re.findall(rf"{direction} latency = \[ \d+ (\d+) \]", listed)[0])


@pytest.fixture(autouse=True)
def own_server_name(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("JACK_DEFAULT_SERVER", f"weitfeld-test-{os.getpid()}")
    monkeypatch.setenv("JACK_NO_START_SERVER", "1")


@pytest.fixture
def server() -> Iterator[Process]:
    with serving(*PATIENT_SERVER) as jackd:
        yield jackd


@contextmanager
def serving(*options: str) -> Iterator[Process]:
    card = ["-d", "dummy", "-r", "48000", "-p", "1024", "-C", "16", "-P", "56"]
    with running("jackd", "-n", os.environ["JACK_DEFAULT_SERVER"], *options, *card) as jackd:
        run("jack_wait", "--wait", "--timeout", str(PATIENCE_S))
        yield jackd


def loudest_output(folder: Path) -> int:
    ports = [f"weitfeld-array:out_{n}" for n in range(1, 57)]
    run("jack_rec", "-f", folder / "out.wav", "-d", "1", "-b", "32", "-B", "65536", *ports)
    # By the second half, the source has arrived.
    levels = np.abs(read(folder / "out.wav")[:, 24_000:]).max(axis=1)
    assert levels.max() > 0.1
    return int(levels.argmax()) + 1


@pytest.mark.usefixtures("server")
@pytest.mark.parametrize("threads", ["1", "3"])
def test_headless_it_plays_a_saved_setup_and_follows_osc(tmp_path: Path, threads: str) -> None:
    options = ["--headless", "--connect", "--threads", threads]
    with remote_control() as remote:
        osc = {"enabled": True, "port": remote.port, "reply_port": remote.reply_port, "range_m": 3}
        with (
            running(LIVE, saved_setup(tmp_path, osc), *options) as live,
            running("jack_metro", "-b", "600", "-f", "1000", "-D", "80", "-A", "0.5"),
        ):
            printed = read_until(live, "playing Hall on 56 outputs at 48000 Hz")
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


@pytest.mark.usefixtures("server")
@pytest.mark.parametrize("method", ["wfs", "local_wfs"])
def test_any_number_of_threads_plays_the_same_samples(tmp_path: Path, method: str) -> None:
    """A period is a whole number of the filters' hops, so each program may start when it will."""
    setup, names = surrounded_setup(tmp_path, 12, method), {n: f"on-{n}" for n in (1, 2, 3, 20)}
    with ExitStack() as programs:
        for threads, name in names.items():
            options = ["--headless", "--name", name, "--threads", str(threads)]
            live = programs.enter_context(running(LIVE, setup, *options))
            read_until(live, "playing")
            assert len(workers_of(live)) == threads - 1
        with clicks_into(dict.fromkeys(names.values(), "in_")):
            ports = [f"{name}:out_{n}" for name in names.values() for n in range(1, 13)]
            on_one, *on_several = np.split(record(tmp_path, ports), len(names))
    assert all_sound(on_one)
    assert all(np.array_equal(played, on_one) for played in on_several)


def threads_of(program: Process) -> dict[int, str]:
    """Their ids and names."""
    tasks = Path(f"/proc/{program.pid}/task").iterdir()
    return {int(task.name): (task / "comm").read_text().strip() for task in tasks}


def workers_of(program: Process) -> set[int]:
    return {thread for thread, name in threads_of(program).items() if name == "weitfeld-slice"}


def test_the_workers_get_the_priority_of_jacks_thread_or_it_says_so() -> None:
    def scheduling(threads: set[int]) -> set[tuple[int, int]]:
        return {(os.sched_getscheduler(n), os.sched_getparam(n).sched_priority) for n in threads}

    program = [str(LIVE), "--headless", "--layout", "circle:8,1", "--threads", "3"]
    with serving("--realtime", "--realtime-priority", "20", "--sync", "-t", "20000"):
        with running(*program) as live:
            assert "refuses" not in read_until(live, "playing"), "this test needs root"
            # JACK puts its clients five below itself.
            expected = (os.SCHED_FIFO, 15)
            assert scheduling(workers_of(live)) == {expected}
            jacks = set(threads_of(live)) - workers_of(live)
            wait_for("JACK's own thread", lambda: expected in scheduling(jacks))
        unprivileged = ["prlimit", "--rtprio=0", "setpriv", "--bounding-set", "-sys_nice"]
        with running(*unprivileged, *program) as live:
            assert "refuses the threads real-time priority" in read_until(live, "playing")


def test_it_ends_in_order_though_nobody_reads_its_log(server: Process) -> None:
    with running(LIVE, "--headless", "--layout", "circle:8,1") as live:
        read_until(live, "playing")
        assert live.stdout
        live.stdout.close()
        # JACK's library has something to say about this.
        server.terminate()
        assert live.wait(PATIENCE_S) == 1


def test_a_slice_has_its_own_ports_and_ends_with_the_server(server: Process) -> None:
    with running(LIVE, "--headless", "--layout", "circle:80,3", "--first-output", "65") as live:
        read_until(live, "on 16 outputs")
        assert len(run("jack_lsp", "weitfeld-array:out").split()) == 16
        server.terminate()
        read_until(live, "the JACK server has stopped")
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
            assert "OSC listens on" in read_until(live, f"playing Hall on {outputs} outputs")
            live.terminate()
            assert live.wait(PATIENCE_S) == 0


@pytest.mark.usefixtures("server")
def test_the_latency_that_jack_is_told_is_the_one_measured(tmp_path: Path) -> None:
    clicks = ["jack_metro", "-b", "120", "-f", "4000", "-D", "1", "-A", "0.5"]
    with (
        running(LIVE, saved_setup(tmp_path, {}), "--headless", "--connect") as live,
        running(*clicks),
    ):
        read_until(live, "playing Hall")
        told = own_latency()
        playback = latency("system:playback_1", "playback")
        assert latency("weitfeld-array:in_16", "playback") == playback + told

        connect("metro:120_bpm", "weitfeld-array:in_16")
        ports = ["metro:120_bpm", "weitfeld-array:out_20"]
        run("jack_rec", "-f", tmp_path / "both.wav", "-d", "2", "-b", "32", "-B", "65536", *ports)
        sent, played = read(tmp_path / "both.wav")
        # The source stands in the loudspeaker. Its pre-filter turns the phase by 45 degrees at
        # most, which at 4 kHz is 1.5 samples.
        likeness = np.correlate(played[: RATE + 8000], sent[:RATE])
        assert abs(int(likeness.argmax()) - told) <= 2


def own_latency() -> int:
    return latency("weitfeld-array:out_20", "capture") - latency("system:capture_1", "capture")


class Show:
    """The program with its panel, which a tone on input 16 keeps drawing."""

    def __init__(self, desktop: Desktop, folder: Path, live: Process) -> None:
        self.desktop, self.folder, self.live = desktop, folder, live
        read_until(live, "playing")
        connect("tone:output1", "weitfeld-array:in_16")
        self.panel = self.find_panel()

    def find_panel(self) -> Panel:
        (window,) = wait_for("the window", lambda: self.desktop.windows("Weitfeld Array Live"))
        self.desktop.activate(window)
        return Panel(self.desktop, window, self.folder / "controls")

    def close_window(self) -> None:
        self.desktop.xdotool("key", "alt+F4")

    def close_and_be_asked(self) -> None:
        """The question comes in a new window, to which X may give the old one's number."""

        def is_asked() -> bool:
            with suppress(FileNotFoundError):
                listings = (self.folder / "controls").glob("*.json")
                return any("Quit without saving" in file.read_text() for file in listings)
            return False

        self.close_window()
        wait_for("the question", is_asked)
        self.panel = self.find_panel()

    def set_output(self, level_db: int) -> None:
        self.panel.click("Type a value for Output Gain")
        self.desktop.xdotool("type", "--", f"{level_db}\r")
        self.shows_modified(True)

    def shows_modified(self, is_modified: bool) -> None:
        wait_for("the modified mark", lambda: self.panel.says("modified") == is_modified)

    def make_ring(self, count: int) -> None:
        if not self.panel.says("Use this layout"):
            self.panel.click("Layout")
        self.panel.type("Loudspeakers", str(count), "TextInput")
        self.panel.click("Use this layout")


@contextmanager
def show(desktop: Desktop, folder: Path, *arguments: str | Path) -> Iterator[Show]:
    (folder / "controls").mkdir(exist_ok=True)
    display, controls = desktop.environment["DISPLAY"], folder / "controls"
    places = [f"DISPLAY={display}", f"WEITFELD_CONTROLS={controls}", f"TMPDIR={folder}"]
    with running("jack_simple_client", "tone"), running("env", *places, LIVE, *arguments) as live:
        yield Show(desktop, folder, live)


def outputs_become(count: int) -> None:
    expected = {f"weitfeld-array:out_{n}" for n in range(1, count + 1)}
    wait_for("the ports", lambda: set(run("jack_lsp", "weitfeld-array:out").split()) == expected)


def saved_gain(path: Path) -> int:
    return round(float(json.loads(path.read_text()).get("gain_db", 0)))


@pytest.mark.usefixtures("server")
@pytest.mark.parametrize("threads", ["1", "3"])
def test_ports_and_latency_follow_the_panel_without_a_click(
    desktop: Desktop, tmp_path: Path, threads: str
) -> None:
    port, recording = "weitfeld-array:out_20", tmp_path / "out.wav"

    def record_on(seconds: float) -> None:
        enough = recording.stat().st_size + 4 * RATE * seconds
        wait_for("the recording to grow", lambda: recording.stat().st_size > enough)

    setup = saved_setup(tmp_path, {}, count=24)
    with show(desktop, tmp_path, setup, "--connect", "--threads", threads) as live:
        assert not live.panel.says("Bypass")
        connect("weitfeld-array:out_1", "system:playback_40")
        with running("jack_rec", "-f", recording, "-d", "900", "-b", "32", "-B", "999999", port):
            wait_for("the recorder", lambda: len(connections(port)) == 2)
            before = connections(port)
            record_on(0.5)
            live.make_ring(12)
            outputs_become(12)
            record_on(0.5)
            live.make_ring(25)
            outputs_become(25)
            wait_for("the new port", lambda: connections("weitfeld-array:out_25"))
            assert sorted(connections(port)) == sorted(before)
            record_on(1)
        assert connections("weitfeld-array:out_25") == ["system:playback_25"]
        assert "system:playback_40" in connections("weitfeld-array:out_1")

        (tone,) = read(recording)[:, RATE // 4 :]
        level = np.abs(tone[: RATE // 8]).max()
        assert (tone == 0).sum() > RATE // 4 and np.abs(tone[-RATE // 8 :]).max() > level / 10 > 0
        # The tone is at 240 Hz, so its own second difference is (2 pi 240 / 48000)^2 = 0.001.
        assert np.abs(np.diff(tone, 2)).max() < 0.002 * np.abs(tone).max()

        with_wfs = own_latency()
        live.panel.click("Layout")
        live.panel.click("Method: Local WFS")
        wait_for("a new latency", lambda: own_latency() > with_wfs)
        shown = f"Latency\xa0{1e3 * own_latency() / RATE:.1f}\xa0ms"
        wait_for("the panel to agree", lambda: live.panel.says(shown))


@pytest.mark.usefixtures("server")
def test_ctrl_s_saves_and_edits_are_not_dropped_unasked(desktop: Desktop, tmp_path: Path) -> None:
    path = saved_setup(tmp_path, {}, count=24)
    with show(desktop, tmp_path, path, "--outputs", "30") as live:
        assert live.panel.says("hall.json") and not live.panel.says("modified")
        live.set_output(-6)
        assert saved_gain(path) == 0
        desktop.xdotool("key", "ctrl+s")
        live.shows_modified(False)
        assert saved_gain(path) == -6

        live.set_output(-20)
        live.close_and_be_asked()
        run("jack_rec", "-f", tmp_path / "on.wav", "-d", "1", "-b", "32", "weitfeld-array:out_20")
        assert np.abs(read(tmp_path / "on.wav")[0, -RATE // 8 :]).max() > 1e-3
        live.panel.click("Cancel")

        live.make_ring(12)
        live.panel.click("Load set-up…")
        live.panel.click("Load without saving")
        live.panel.type("Path", str(path))
        live.panel.shows("Output Gain", "-6.0 dB")
        # The file is 14 dB louder than what played.
        live.panel.shows("Mute all", True)
        live.panel.click("Mute all")
        live.shows_modified(False)
        outputs_become(30)

        live.close_window()
        assert live.live.wait(PATIENCE_S) == 0
        assert saved_gain(path) == -6


@pytest.mark.usefixtures("server")
def test_without_a_file_it_asks_for_a_name_and_quits_only_once_saved(
    desktop: Desktop, tmp_path: Path
) -> None:
    with show(desktop, tmp_path, "--layout", "circle:8,2") as live:
        live.set_output(-9)
        live.close_and_be_asked()
        live.panel.click("Save and quit")
        live.panel.type("Path", str(tmp_path / "missing/new.json"))
        wait_for("the message", lambda: live.panel.says("missing"))
        live.close_and_be_asked()
        live.panel.click("Save and quit")
        live.panel.click("Path")
        desktop.xdotool("key", "ctrl+a", "type", f"{tmp_path / 'new.json'}\r")
        assert live.live.wait(PATIENCE_S) == 0
        assert saved_gain(tmp_path / "new.json") == -9


@pytest.mark.usefixtures("server")
def test_a_signal_leaves_the_edits_in_a_file_of_their_own(desktop: Desktop, tmp_path: Path) -> None:
    path = saved_setup(tmp_path, {}, count=24)
    with show(desktop, tmp_path, path) as live:
        live.set_output(-9)
        live.live.terminate()
        rescued = Path(read_until(live.live, "unsaved edits are in").split()[-1])
        assert live.live.wait(PATIENCE_S) == 0
        assert (saved_gain(path), saved_gain(rescued)) == (0, -9)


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
                read_until(live, cause)
                assert live.wait(PATIENCE_S) == 1
