"""What the tests of Array's plugins and of its JACK program share."""

import queue
import socket
from collections.abc import Iterator
from contextlib import contextmanager

from adm_osc import OscClientServer

LOOPBACK = "127.0.0.1"


def free_port() -> int:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind((LOOPBACK, 0))
        return int(probe.getsockname()[1])


class Remote:
    """The ADM-OSC project's own client, with a port for the replies."""

    def __init__(self) -> None:
        self.port = free_port()
        self.client = OscClientServer(LOOPBACK, out_port=self.port, in_port=0)
        self.reply_port = int(self.client.server.server_address[1])
        self._replies: queue.Queue[tuple[object, ...]] = queue.Queue()
        self.client.dispatcher.map("/adm/*", lambda *reply: self._replies.put(reply))

    def ask(self, address: str) -> tuple[object, ...]:
        """The reply also shows that all that was sent before has been carried out."""
        self.client.send_message(address, [])
        replied_to, *values = self._replies.get(timeout=20)
        assert replied_to == address
        return tuple(values)


@contextmanager
def remote_control() -> Iterator[Remote]:
    remote = Remote()
    try:
        yield remote
    finally:
        remote.client.server.shutdown()
        remote.client.server.server_close()
