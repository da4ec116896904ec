"""The manual's netJACK2 arrangement: a master and two renderers, each on a host of its own."""

import re
import shlex
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from bundles import LIVE, RATE
from jack_tools import (
    MANUAL,
    PATIENT_SERVER,
    all_sound,
    clicks_into,
    read_until,
    record,
    surrounded_setup,
)
from namespaces import Host, link, new_host
from waiting import PATIENCE_S, wait_for

# These are reserved for documentation, and exist only on the test's links.
ADDRESSES = {"master": "192.0.2.1", "left": "192.0.2.2", "right": "192.0.2.3"}
OUTPUTS = {"left": 12, "right": 8}
# A smaller array than the manual's, whose packets fit into any system's socket buffers.
SMALLER = {"96": "12", "97": "13", "64": "8"}
PERIOD_FRAMES = 256


@pytest.fixture
def hosts(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Iterator[dict[str, Host]]:
    monkeypatch.setenv("JACK_NO_START_SERVER", "1")
    with ExitStack() as stack:
        made = {name: stack.enter_context(new_host(name, tmp_path)) for name in ADDRESSES}
        for name in OUTPUTS:
            link(made["master"], ADDRESSES["master"], made[name], ADDRESSES[name])
        yield made


def in_the_manual(host: str, program: str) -> list[str]:
    """The arguments of that program on that host."""
    (line,) = re.findall(rf"^{host}\$ +{program} ([^&\n]*)", MANUAL.read_text(), re.MULTILINE)
    replaced = SMALLER | {"0.0.0.0": ADDRESSES[host]}
    return [replaced.get(word, word) for word in shlex.split(line)]


def option(arguments: list[str], flag: str) -> str:
    return arguments[arguments.index(flag) + 1]


def start_server(host: Host, *driver: str) -> None:
    host.start("jackd", *PATIENT_SERVER, *driver, is_read=False)
    host.run("jack_wait", "--wait", "--timeout", str(PATIENCE_S))


def start_renderer(master: Host, renderer: Host, name: str) -> None:
    driver = in_the_manual(name, "jackd")
    assert option(driver, "-a") == ADDRESSES["master"]
    start_server(renderer, *driver)
    wait_for(f"{name} to join", lambda: f"{name}:from_slave_1" in master.run("jack_lsp"))
    live = renderer.start(LIVE, *in_the_manual(name, "weitfeld-array-live"))
    assert f"connected 16 inputs and {OUTPUTS[name]} outputs" in read_until(live, "playing")


def test_slices_from_two_hosts_arrive_together_and_equal_the_whole(
    hosts: dict[str, Host], tmp_path: Path
) -> None:
    master, count = hosts["master"], sum(OUTPUTS.values())
    setup = surrounded_setup(tmp_path, count, "wfs")
    start_server(master, "-d", "dummy", "-r", str(RATE), "-p", str(PERIOD_FRAMES))
    manager = in_the_manual("master", "jack_load")
    assert option(option(manager, "-i").split(), "-a") == ADDRESSES["master"]
    master.run("jack_load", *manager)
    for name in OUTPUTS:
        start_renderer(master, hosts[name], name)
    read_until(master.start(LIVE, setup, "--headless", "--name", "whole"), "playing")

    ports = [f"{name}:from_slave_{n + 1}" for name in OUTPUTS for n in range(OUTPUTS[name])]
    ports += [f"whole:out_{n + 1}" for n in range(count)]
    with clicks_into(dict.fromkeys(OUTPUTS, "to_slave_") | {"whole": "in_"}, master.enter):
        slices, whole = np.split(record(tmp_path, ports, master.enter), 2)

    # The test's servers are synchronous, which saves the one period more that the manual names.
    delay = int(option(in_the_manual("left", "jackd"), "-l")) * PERIOD_FRAMES
    assert all_sound(whole[:, :-delay])
    assert np.array_equal(slices[:, delay:], whole[:, :-delay])
    for host in hosts.values():
        counters = dict(line.split()[:2] for line in host.run("nstat", "-asz").splitlines()[1:])
        assert counters["IpExtOutMcastPkts"] == counters["IpExtInMcastPkts"] == "0"
        assert int(counters["UdpInDatagrams"]) > 0
