"""Works a plugin's panel with pointer and keyboard, finding each control by its accessible name.

A panel lists its controls after every frame, in the folder that WEITFELD_CONTROLS names.
"""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from desktop import Desktop
from waiting import wait_for

DRAG_STEPS = 4


@dataclass
class Control:
    name: str
    role: str
    value: str | None
    on: bool | None
    enabled: bool
    rect: list[float]

    @property
    def number(self) -> float:
        """The first number in its value."""
        return float(re.findall(r"-?\d+\.?\d*", self.value or "")[0])


class Panel:
    """The gestures wait for frames. A `silent` panel has no meters to draw them for."""

    def __init__(
        self, desktop: Desktop, host_window: int, folder: Path, silent: bool = False
    ) -> None:
        self.desktop, self.host_window, self.silent = desktop, host_window, silent

        def listed() -> list[int]:
            inside = [host_window, *desktop.descendants(host_window)]
            return [window for window in inside if (folder / f"{window}.json").exists()]

        (self.window,) = wait_for("the panel's first frame", listed)
        self._file = folder / f"{self.window}.json"

    def origin(self) -> tuple[int, int]:
        """The panel's top left corner on the screen."""
        return self.desktop.rect(self.window)[:2]

    @property
    def frame(self) -> int:
        return int(json.loads(self._file.read_text())["frame"])

    def wait_for_frames(self, count: int = 2) -> None:
        """The second frame from now has seen all that was done before."""
        enough = self.frame + count

        def has_drawn() -> bool:
            if self.silent:
                self.desktop.xdotool("mousemove_relative", 1, 0, "mousemove_relative", "--", -1, 0)
            return self.frame >= enough

        wait_for("the panel to draw", has_drawn)

    def controls(self) -> list[Control]:
        listed = json.loads(self._file.read_text())["controls"]
        return [Control(*(control[key] for key in Control.__annotations__)) for control in listed]

    def says(self, words: str) -> bool:
        return any(words in f"{control.name} {control.value}" for control in self.controls())

    def wait_until_it_says(self, words: str) -> None:
        wait_for(f"the panel to say {words}", lambda: self.says(words))

    def find(self, name: str, role: str | None = None) -> Control:
        """Waits for the one control of that name. A label counts only if `role` asks for it."""

        def matches() -> list[Control]:
            named = [control for control in self.controls() if control.name == name]
            found = [c for c in named if c.role == role or (not role and c.role != "Label")]
            return found if len(found) == 1 else []

        try:
            return wait_for(f"one control named {name}", matches)[0]
        except TimeoutError as error:
            error.add_note(f"There are: {[(c.name, c.role) for c in self.controls()]}")
            raise

    def shows(self, name: str, value: str | bool, role: str | None = None) -> None:
        """Waits until a control has this value, or is on or off."""

        def is_shown() -> bool:
            control = self.find(name, role)
            return value in (control.value, control.on)

        try:
            wait_for(f"{name} to show {value}", is_shown)
        except TimeoutError as error:
            error.add_note(f"It is {self.find(name, role)}")
            raise

    def point_at(self, name: str, role: str | None = None) -> None:
        def is_under_the_pointer() -> bool:
            left, top, width, height = rect = self.find(name, role).rect
            x, y = self.origin()
            centre = round(x + left + width / 2), round(y + top + height / 2)
            self.desktop.xdotool("mousemove", *centre)
            # A menu or a dialog takes a frame to find its place.
            self.wait_for_frames()
            control = self.find(name, role)
            return control.enabled and control.rect == rect

        wait_for(f"{name} to be within reach", is_under_the_pointer)

    def click(self, name: str, role: str | None = None) -> None:
        self.point_at(name, role)
        self.desktop.xdotool("click", "--delay", 0, 1)
        self.wait_for_frames()

    @contextmanager
    def holding(self, name: str, right: int, down: int, role: str | None = None) -> Iterator[None]:
        """Drags a control by so many pixels, and lets go of it at the end of the block."""
        self.point_at(name, role)
        step = ["mousemove_relative", "--", right // DRAG_STEPS, down // DRAG_STEPS]
        for words in [["mousedown", 1], *[step] * DRAG_STEPS]:
            self.desktop.xdotool(*words)
            self.wait_for_frames()
        yield
        self.desktop.xdotool("mouseup", 1)
        self.wait_for_frames()

    def drag(self, name: str, right: int, down: int, role: str | None = None) -> None:
        with self.holding(name, right, down, role):
            pass

    def choose(self, menu: str, entry: str) -> None:
        self.click(menu)
        self.click(entry)

    def type(self, field: str, text: str, role: str | None = None) -> None:
        """Replaces what a field holds, and presses Enter."""
        self.click(field, role)
        self.desktop.xdotool("key", "ctrl+a")
        self.desktop.xdotool("type", "--delay", 4, "--", f"{text}\r")
        self.wait_for_frames()

    def browse_to(self, path: Path) -> None:
        """In an open file browser, types the folder above `path` and clicks on `path` in it."""
        self.type("Path", str(path.parent))
        self.click(f"{path.name}/" if path.is_dir() else path.name)
        self.click("Use this folder" if path.is_dir() else "Open")
