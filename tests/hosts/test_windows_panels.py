"""The panels in a host on Windows: pointer, keys, scale and the system's file dialog."""

import json
import time
from collections.abc import Iterator
from pathlib import Path

import pytest
from desktop import Desktop
from material import make_layout, make_room
from waiting import T, wait_for
from wine import Wine
from wine_host import Host, WinePanel, hosting

FORMATS = ["clap", "vst3"]
SPACE, UP, F9 = 0x20, 0x26, 0x78


def gather(so_far: list[T], more: list[T]) -> list[T]:
    so_far.extend(more)
    return so_far


def keys_that_reach(host: Host, *keys: str) -> list[int]:
    """F9 comes last, and tells that the others have been dealt with."""
    host.desktop.xdotool("key", *keys, "F9")
    reached: list[int] = []
    wait_for("F9 to reach the host", lambda: F9 in gather(reached, host.ask("keys")))
    return reached[:-1]


def frames_within(panel: WinePanel, seconds: float) -> int:
    first = panel.frame
    time.sleep(seconds)
    return panel.frame - first


@pytest.mark.parametrize("format", FORMATS)
def test_a_panel_takes_a_drag_and_passes_space_to_its_host(
    wine: Wine, screen: Desktop, archive: Path, format: str
) -> None:
    with hosting(wine, screen, archive / format, format, "widener", "monitor") as host:
        panel, before = host.open(), host.ask("text Width")
        panel.drag("Width", 0, 40)
        edits: list[str] = []
        wait_for("the gesture's end", lambda: "end" in gather(edits, host.ask("edits")))
        assert (edits[0], set(edits[1:-1]), edits[-1]) == ("begin", {"value"}, "end")
        assert host.ask("changed") and host.ask("text Width") != before

        assert keys_that_reach(host, "space", "Up", "r") == [SPACE, UP, ord("R")]
        # An open menu keeps the arrows and Escape, and a field all keys.
        panel.click("Zoom")
        assert keys_that_reach(host, "space", "Up", "Escape") == [SPACE]
        panel.click("Type a value for Width")
        screen.xdotool("type", "35 %\r")
        wait_for("the typed value", lambda: host.ask("text Width") == "35 %")
        panel.wait_for_frames()
        assert keys_that_reach(host, "space") == [SPACE]

        panel.choose("Zoom", "75 %")
        wait_for("the host's window to follow", lambda: host.ask("areas")[1][2:] == [810, 525])
        assert host.ask("areas")[0] == host.ask("areas")[1]


def test_a_panel_rests_in_silence_with_a_caret_and_when_minimised(
    wine: Wine, screen: Desktop, archive: Path
) -> None:
    with hosting(wine, screen, archive / "clap", "clap", "widener", "system") as host:
        panel = host.open(silent=True)
        wait_for("the silent panel to rest", lambda: frames_within(panel, 1) == 0)
        # A caret asks for a frame every half second.
        panel.click("Type a value for Width")
        wait_for("the panel to rest between blinks", lambda: frames_within(panel, 0.4) == 0)
        screen.xdotool("key", "Escape", "mousemove", 1919, 1079)
        host.ask("play")
        panel.silent = False
        panel.wait_for_frames(10)
        host.ask("minimise")
        wait_for("the minimised panel to rest", lambda: frames_within(panel, 1) == 0)
        host.ask("restore")
        panel.wait_for_frames(10)


def answer_dialog(screen: Desktop, title: str, path: str) -> None:
    (dialog,) = wait_for("the file dialog", lambda: screen.windows(title))
    screen.activate(dialog)
    screen.xdotool("key", "Home", "shift+End")
    screen.xdotool("type", "--delay", 30, "--", f"{path}\r")
    wait_for("the dialog to close", lambda: not screen.windows(title))


def test_the_systems_dialog_loads_a_room_from_another_drive_while_the_panel_goes_on(
    wine: Wine, screen: Desktop, archive: Path
) -> None:
    make_room(wine.d / "My rooms/Old Chapel")
    with hosting(wine, screen, archive / "vst3", "vst3", "stage", "monitor") as host:
        panel = host.open()
        panel.click("Load…")
        wait_for("the file dialog", lambda: screen.windows("Load a room"))
        panel.wait_for_frames(5)
        answer_dialog(screen, "Load a room", r"d:\my ROOMS\Old Chapel\positions.csv")
        wait_for("the room", lambda: "Old Chapel" in host.ask("state")["fields"]["room"])
        assert host.ask("changed")

        # A dialog that is open when the panel closes goes with it.
        panel.click("Load…")
        wait_for("the file dialog", lambda: screen.windows("Load a room"))
        host.ask("close")
        wait_for("the dialog to close", lambda: not screen.windows("Load a room"))
        host.open().wait_for_frames(5)
        assert not screen.windows("Load a room")


def test_the_systems_dialog_loads_and_exports_a_layout(
    wine: Wine, screen: Desktop, archive: Path
) -> None:
    make_layout(wine.d / "My rigs/ring of 14.csv")
    with hosting(wine, screen, archive / "clap", "clap", "array", "monitor") as host:
        panel = host.open()
        panel.click("Layout")
        panel.click("Load…")
        answer_dialog(screen, "Load a layout", r"D:\My rigs\ring of 14.csv")
        panel.wait_until_it_says("of 14 channels")
        panel.click("Export…")
        answer_dialog(screen, "Export the layout", r"D:\My rigs\copy.json")
        wait_for("the export", (copy := wine.d / "My rigs/copy.json").exists)
        assert len(json.loads(copy.read_text())["loudspeakers"]) == 14


@pytest.fixture(scope="module", params=[100, 150])
def percent(request: pytest.FixtureRequest, wine: Wine) -> Iterator[int]:
    if request.param != 100:
        wine.set_scale(request.param)
    yield request.param
    if request.param != 100:
        wine.set_scale(100)


@pytest.mark.parametrize(
    ("subject", "format", "scaling"),
    [
        ("widener", "clap", "monitor"),
        ("stage", "vst3", "monitor"),
        ("array", "clap", "system"),
        ("meter", "vst3", "system"),
    ],
)
def test_a_panel_is_scaled_fits_1080_lines_and_opens_again_at_its_size(
    wine: Wine,
    screen: Desktop,
    archive: Path,
    percent: int,
    subject: str,
    format: str,
    scaling: str,
) -> None:
    with hosting(wine, screen, archive / format, format, subject, scaling) as host:
        sizes = []
        for opening in range(3):
            panel = host.open()
            panel.wait_for_frames(3 if opening else 40)
            own, parent, (left, top, width, height) = host.ask("areas")
            assert own == parent and left + width <= 1920 and top + height <= 1080
            # The grip is 14 points wide, in the far corner, and nothing has to be scrolled to.
            x, y, side, _ = panel.find("Resize").rect
            assert (side, x + side, y + side) == (14 * percent // 100, *own[2:])
            assert not any(control.role == "ScrollBar" for control in panel.controls())
            if not opening:
                picture = host.screenshot(f"windows-{subject}-{percent}")
                assert int(screen.run("identify", "-format", "%k", picture)) > 100
            host.ask("close")
            sizes.append((own[2:], host.ask("state")["fields"]["window"]))
        assert sizes[0] == sizes[1] == sizes[2] and sizes[0][0][0] == 1080 * percent // 100
        host.open()
