"""Steps that the tests of all four panels take in Ardour's window.

Each edit must show in the panel, make Ardour count the project as modified, and be in what it saves.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pytest
from ardour import Project
from ardour_window import Window, open_window
from desktop import Desktop
from panel import Control
from waiting import wait_for


class User:
    """Somebody at one plugin's panel."""

    def __init__(self, window: Window, plugin: str) -> None:
        self.window, self.plugin = window, plugin
        self.panel = window.panel(plugin)
        self.stored = window.project.stored(plugin)

    @contextmanager
    def edit(self, what: str) -> Iterator[None]:
        with self.window.edit(what):
            yield
        before, self.stored = self.stored, self.window.project.stored(self.plugin)
        assert self.stored != before, f"{what} was not saved"

    def turn_down(self, name: str, key: str) -> None:
        """Drags a knob or a slider to the left."""
        before = self.panel.find(name).number
        with self.edit(f"dragging {name}"):
            self.panel.drag(name, right=-24, down=0)
        assert self.stored[key] < before
        assert self.stored[key] == pytest.approx(self.panel.find(name).number, abs=0.51)

    def type_value(self, name: str, key: str, value: float) -> None:
        with self.edit(f"typing {name}"):
            self.panel.type(f"Type a value for {name}", str(value))
        assert self.panel.find(name).number == value
        assert self.stored[key] == pytest.approx(value)

    def press(self, name: str, on: bool = True) -> None:
        """Clicks a switch or a segment."""
        with self.edit(f"pressing {name}"):
            self.panel.click(name)
            self.panel.shows(name, on)

    def choose(self, menu: str, entry: str) -> None:
        with self.edit(f"choosing {entry}"):
            self.panel.choose(menu, entry)
            self.panel.shows(menu, entry)

    def move_on_plan(self, name: str, x: str, y: str) -> None:
        """Drags a point to the right and to the front. `x` and `y` are its parameters' ids."""
        before = self.stored
        with self.edit(f"moving {name}"):
            self.panel.drag(name, right=20, down=-16, role="Slider")
        assert self.stored[x] > before[x] and self.stored[y] > before[y]
        shown = map(float, re.findall(r"-?[\d.]+", self.panel.find(name, "Slider").value or ""))
        assert list(shown) == pytest.approx([self.stored[x], self.stored[y]], abs=0.0051)

    def rename(self, name: str) -> None:
        with self.edit("typing a name"):
            self.panel.type("Name", name)
        assert name in str(self.stored)
        assert self.window.is_rolling(), "a key that was typed reached Ardour"

    def size(self) -> tuple[int, int]:
        return self.window.desktop.rect(self.panel.window)[2:]

    def zoom_and_resize(self) -> None:
        """Ardour's window must fit the panel at every size. It is left smaller than it began."""
        desktop, (width, height) = self.window.desktop, self.size()
        toolbar = desktop.rect(self.panel.host_window)[3] - height

        def fits(width: float, height: float) -> None:
            wanted = (round(width), round(height)), (round(width), round(height) + toolbar)
            wait_for(
                f"the panel and Ardour's window to be {wanted}",
                lambda: (self.size(), desktop.rect(self.panel.host_window)[2:]) == wanted,
            )

        for percent in [150, 75, 100]:
            self.panel.choose("Zoom", f"{percent} %")
            fits(width * percent / 100, height * percent / 100)
        self.panel.drag("Resize", right=-80, down=-40)
        fits(width - 80, height - 40)
        self.window.save()
        self.stored = self.window.project.stored(self.plugin)

    def stop_and_start_with_space(self) -> None:
        for rolling in [False, True]:
            self.window.desktop.xdotool("key", "space")
            wait_for("Space to reach Ardour", lambda: self.window.is_rolling() == rolling)  # noqa: B023
        self.window.play()

    def check_that_no_frame_is_drawn(self) -> None:
        # A frame may have been under way.
        self.window.play_on(0.3)
        frame = self.panel.frame
        self.window.play_on(1.0)
        assert self.panel.frame == frame

    def minimise_and_close(self) -> None:
        self.window.desktop.xdotool("windowminimize", "--sync", self.panel.host_window)
        self.check_that_no_frame_is_drawn()
        self.window.desktop.activate(self.panel.host_window)
        self.panel.wait_for_frames()
        self.window.close_panel(self.panel)
        self.check_that_no_frame_is_drawn()

    def impression(self) -> dict[str, Any]:
        """What the plugin stores, the panel's size, and what each of its settings shows."""
        self.panel.wait_for_frames()
        roles = ["Slider", "CheckBox", "RadioButton", "ComboBox", "TextInput"]
        settings: list[Control] = [c for c in self.panel.controls() if c.role in roles]
        # Which preset was chosen last is not stored.
        shown = {(c.name, c.role): (c.value, c.on) for c in settings if c.name != "Preset"}
        return {
            "stored": self.window.project.stored(self.plugin),
            "size": self.size(),
            "shown": shown,
        }


@contextmanager
def at_panel(desktop: Desktop, project: Project, plugin: str) -> Iterator[User]:
    with open_window(desktop, project, [plugin]) as window:
        yield User(window, plugin)


def leave(user: User) -> dict[str, Any]:
    """Works the window around the panel, and closes it. Returns how the panel was left."""
    user.zoom_and_resize()
    user.stop_and_start_with_space()
    left = user.impression()
    user.minimise_and_close()
    return left
