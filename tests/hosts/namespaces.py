"""Hosts on this machine, with no way out of it: Linux namespaces, joined by veth links."""

import os
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from jack_tools import Process, run


class Host:
    """Its own network, host name and /dev/shm, where JACK's servers and clients meet."""

    def __init__(self, pid: int, folder: Path, programs: ExitStack) -> None:
        self.pid, self._programs = pid, programs
        # The start of a command that runs the rest of it on this host.
        self.enter = ["nsenter", f"--target={pid}", "--net", "--uts", "--mount", f"--wd={folder}"]

    def run(self, *command: str) -> str:
        return run(*self.enter, *command)

    def ip(self, line: str) -> None:
        self.run("ip", *line.split())

    def start(self, *command: str | Path, is_read: bool = True) -> Process:
        """Runs until the host goes. It can leave nothing behind, so it is simply killed then.

        Unless what it prints `is_read`, that goes to the test's log, where it cannot fill a pipe.
        """
        pipe, merged = subprocess.PIPE if is_read else None, subprocess.STDOUT
        process = subprocess.Popen([*self.enter, *command], stdout=pipe, stderr=merged, text=True)
        self._programs.enter_context(process)
        self._programs.callback(process.kill)
        return process


@contextmanager
def new_host(name: str, folder: Path) -> Iterator[Host]:
    """The namespaces have no names, so they and their links go with their last process."""
    assert os.geteuid() == 0, "making a network namespace takes root"
    script = f"mount -t tmpfs shm /dev/shm && hostname {name} && echo ready && exec cat"
    command = ["unshare", "--net", "--uts", "--mount", "sh", "-c", script]
    pipe = subprocess.PIPE
    with (
        subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True) as keeper,
        ExitStack() as programs,
    ):
        assert keeper.stdout and keeper.stdout.readline() == "ready\n", "no namespace was made"
        host = Host(keeper.pid, folder, programs)
        host.ip("link set lo up")
        yield host


def link(one: Host, one_address: str, other: Host, other_address: str) -> None:
    """Each end gets a route to the other's address and to nothing else, so none for multicast."""
    one.ip(f"link add to{other.pid} type veth peer name to{one.pid} netns {other.pid}")
    ends = [(one, one_address), (other, other_address)]
    for (host, address), (peer, peer_address) in (ends, ends[::-1]):
        # Without an address of its own, IPv6 announces nothing.
        host.ip(f"link set to{peer.pid} addrgenmode none")
        host.ip(f"address add {address} peer {peer_address} dev to{peer.pid}")
        host.ip(f"link set to{peer.pid} up")
