"""A panel in our Windows host, worked with the pointer and keyboard of Wine's X server."""

import json
import re
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from bundles import TARGET, WINDOWS_HOST
from desktop import Desktop
from panel import Panel
from waiting import PATIENCE_S, wait_for
from wine import Wine


class Host:
    def __init__(self, process: subprocess.Popen[str], desktop: Desktop, listings: Path) -> None:
        self.process, self.desktop, self.listings = process, desktop, listings

    def ask(self, request: str) -> Any:
        """See tests/src/bin/weitfeld-host/show.rs for the requests."""
        assert self.process.stdin and self.process.stdout
        print(request, file=self.process.stdin, flush=True)
        answer = self.process.stdout.readline()
        assert answer, f"the host ended with {self.process.wait()} on '{request}'"
        return json.loads(answer)

    def open(self, silent: bool = False) -> "WinePanel":
        self.ask("open")
        self.ask("stop" if silent else "play")
        return WinePanel(self, silent)

    def screenshot(self, name: str) -> Path:
        """OpenGL draws into a hidden X window of the panel's size, and leaves the screen black."""
        _, _, width, height = self.ask("areas")[0]
        tree = self.desktop.run("xwininfo", "-root", "-tree")
        windows = re.findall(rf"^ +(0x[0-9a-f]+) .* {width}x{height}\+", tree, re.MULTILINE)
        (folder := TARGET / "screenshots").mkdir(exist_ok=True)
        self.desktop.run("import", "-window", windows[0], file := folder / f"{name}.png")
        return file


class WinePanel(Panel):
    def __init__(self, host: Host, silent: bool) -> None:
        self.host, self.desktop, self.silent = host, host.desktop, silent
        self._file = host.listings / f"{host.ask('panel')}.json"
        wait_for("the panel's first frame", self._file.exists)

    def origin(self) -> tuple[int, int]:
        left, top, *_ = self.host.ask("areas")[0]
        return left, top


@contextmanager
def hosting(wine: Wine, desktop: Desktop, bundles: Path, *arguments: str) -> Iterator[Host]:
    """The arguments are the format, the class and the host's way of scaling."""
    desktop.xdotool("mousemove", 1919, 1079)
    with TemporaryDirectory() as listings:
        variables = {"WEITFELD_BUNDLES": f"Z:{bundles}", "WEITFELD_CONTROLS": f"Z:{listings}"}
        with wine.spawn(WINDOWS_HOST, "show", *arguments, variables=variables) as process:
            try:
                yield (host := Host(process, desktop, Path(listings)))
                host.ask("close")
                process.communicate(timeout=PATIENCE_S)
                assert process.returncode == 0
            finally:
                process.kill()
