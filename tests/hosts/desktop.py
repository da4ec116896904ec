"""An X server of the tests' own with a window manager, and its pointer and keyboard."""

import os
import re
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from waiting import PATIENCE_S, wait_for


@contextmanager
def running(command: list[str], **options: Any) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


class Desktop:
    def __init__(self, display: str) -> None:
        self.environment = {"PATH": os.environ["PATH"], "DISPLAY": display, "LANG": "C.UTF-8"}

    def run(self, *words: object, check: bool = True) -> str:
        return subprocess.run(
            list(map(str, words)),
            env=self.environment,
            capture_output=True,
            text=True,
            timeout=PATIENCE_S,
            check=check,
        ).stdout.strip()

    def xdotool(self, *words: object) -> str:
        return self.run("xdotool", *words)

    def windows(self, title: str) -> list[int]:
        """Those on show whose title matches a regular expression."""
        found = self.run("xdotool", "search", "--onlyvisible", "--name", title, check=False)
        return list(map(int, found.split()))

    def descendants(self, window: int) -> list[int]:
        tree = self.run("xwininfo", "-tree", "-id", window)
        return [int(child, 16) for child in re.findall(r"^ +(0x[0-9a-f]+) ", tree, re.MULTILINE)]

    def rect(self, window: int) -> tuple[int, int, int, int]:
        """Left, top, width and height on the screen."""
        told = self.run("xwininfo", "-id", window)
        left, top, width, height = re.findall(r"(?:Absolute.*|Width|Height): +(-?\d+)", told)
        return int(left), int(top), int(width), int(height)

    def activate(self, window: int) -> None:
        self.xdotool("windowactivate", "--sync", window)

    def screenshot(self, path: Path) -> None:
        self.run("import", "-window", "root", path)


@contextmanager
def start_desktop(home: Path, size: str = "2000x1400") -> Iterator[Desktop]:
    # The server takes a free display, and prints its number when it is ready.
    xvfb = [
        "Xvfb",
        "-displayfd",
        "1",
        "-screen",
        "0",
        f"{size}x24",
        "-nolisten",
        "tcp",
        "-noreset",
    ]
    with running(xvfb, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        assert server.stdout
        desktop = Desktop(f":{int(server.stdout.readline())}")
        environment = desktop.environment | {"HOME": str(home)}
        ready = home / "ready"
        openbox = ["openbox", "--sm-disable", "--startup", f"touch '{ready}'"]
        with running(
            openbox, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        ):
            wait_for("the window manager", ready.exists)
            yield desktop
