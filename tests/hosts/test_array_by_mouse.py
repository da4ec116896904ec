"""The Ardour template, and Array's panel in it. What the bus plays must equal `weitfeld array`."""

import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
import pytest
from ardour import Ardour, Project, lua
from ardour_window import Window, open_window
from array_tools import remote_control
from bundles import RATE, Audio, difference_db, exact, render, speech, write
from by_mouse import at_panel, leave
from desktop import Desktop
from material import REPEATS, make_layout

TEMPLATE = "Weitfeld Array"
PLUGIN = "Weitfeld Array 64"
# Before this, the delays still hold what played earlier.
HEARD = slice(RATE // 2, 5 * RATE // 4)


def from_template(ardour: Ardour, name: str, files: list[Path], repeats: int = 1) -> Project:
    project = ardour.create_from_template(name, TEMPLATE)
    project.script("add_print_track({'Array'}, 64) save()")
    for number, file in enumerate(files, 1):
        project.add_file(f"Source {number}", file, repeats)
    return project


def check_equal(expected: Audio, played: Audio) -> None:
    assert difference_db(expected[:, HEARD], played[: len(expected), HEARD]) < -120
    assert not played[len(expected) :].any()


def test_the_template_renders_each_track_as_its_source(ardour: Ardour, tmp_path: Path) -> None:
    numbers = range(1, 17)
    quiet = speech() * np.float32(0.25)
    files = [write(tmp_path / f"{n}.wav", np.roll(quiet, 7000 * n)) for n in numbers]
    project = from_template(ardour, "template", files)
    stored = project.stored(PLUGIN)
    sources = [f"{n}.wav@{exact(stored[f'x_{n}'])},{exact(stored[f'y_{n}'])}" for n in numbers]
    expected = render(tmp_path, f"array --source {' '.join(sources)}")
    check_equal(expected, project.record(HEARD.stop / RATE))


def test_only_the_array_reaches_the_hardware_and_in_order(ardour: Ardour) -> None:
    ports = ET.parse(ardour.create_from_template("wiring", TEMPLATE).file).iterfind(".//IO/Port")
    pairs = [(port.attrib["name"], to.attrib["other"]) for port in ports for to in port]
    in_order = [(f"Array/audio_out {n}", f"system:playback_{n}") for n in range(1, 65)]
    assert [pair for pair in pairs if pair[1].startswith("system:")] == in_order


def check_sound(window: Window, folder: Path, layout: Path) -> None:
    stored = window.project.stored(PLUGIN)
    x, y, width, gain, output = (
        exact(stored[key]) for key in ["x_1", "y_1", "width_1", "gain_1", "gain"]
    )
    expected = render(
        folder,
        f"array --source voice.wav@{x},{y} --layout {layout.name} --method lwfs "
        f"--width {width} --gain={gain + output}",
    )
    check_equal(expected, window.record(HEARD.stop / RATE))


def test_every_control_is_heard_and_kept(ardour: Ardour, desktop: Desktop, tmp_path: Path) -> None:
    project = from_template(ardour, "array", [write(tmp_path / "voice.wav", speech())], REPEATS)
    layout = make_layout(tmp_path / "ring.csv")
    with at_panel(desktop, project, PLUGIN) as user:
        panel = user.panel
        with user.edit("loading a layout"):
            panel.click("Layout")
            panel.click("Load…")
            panel.browse_to(layout)
            panel.find("ring", "Label")
        user.choose("Preset", "Wide ensemble")
        assert user.stored["width_1"] == 50
        user.move_on_plan("Source 1", "x_1", "y_1")
        user.turn_down("Source 1 Width", "width_1")
        user.turn_down("Output Gain", "gain")
        user.type_value("Source 1 Gain", "gain_1", -3)
        user.press("Method: Local WFS")
        user.rename("Lead voice")
        user.press("Headphones")
        ears = user.window.record(HEARD.stop / RATE)[:, HEARD]
        assert ears[0].any() and ears[1].any() and not ears[2:].any()
        user.press("Headphones", on=False)
        # The loudspeakers do not come back by surprise.
        panel.shows("Mute all", True)
        user.press("Mute all", on=False)
        check_sound(user.window, tmp_path, layout)
        as_left = leave(user)

    moved = layout.rename(tmp_path / "moved.csv")
    with at_panel(desktop, project, PLUGIN) as user:
        assert user.impression() == as_left
        check_sound(user.window, tmp_path, moved)


def test_osc_modifies_the_project_with_the_panel_open_or_never_opened(
    ardour: Ardour, desktop: Desktop, tmp_path: Path
) -> None:
    project = from_template(ardour, "remote", [write(tmp_path / "voice.wav", speech())], REPEATS)
    with remote_control() as remote:

        def move(window: Window, x: float) -> None:
            with window.edit("an OSC message"):
                remote.client.send_object_cartesian_position(1, (x, 0.5, 0.0))
            stored = window.project.stored(PLUGIN)
            # It travels as a 32-bit share of a range of 50 m.
            metres = x * stored["setup"]["osc"]["range_m"]
            assert stored["x_1"] == pytest.approx(metres, abs=1e-5)
            # What Ardour's own control holds is what it would write as automation.
            control = f"parameter(insert({lua(PLUGIN)}), 'Source 1 X')"
            assert window.ask(f"return {control}:get_value()") == pytest.approx(metres, abs=1e-5)

        with at_panel(desktop, project, PLUGIN) as user:
            user.panel.click("OSC")
            with user.edit("typing a port"):
                user.panel.type("Port", str(remote.port))
            user.press("Listen")
            user.panel.wait_until_it_says(f"Listening on 127.0.0.1:{remote.port}")
            move(user.window, 0.25)

        with open_window(desktop, project, panels=[]) as window:
            move(window, -0.5)
            with window.edit("a name by OSC"):
                remote.client.send_message("/adm/obj/1/name", "Flute")
            stored = window.project.stored(PLUGIN)
            assert "Flute" in str(stored)
            source = f"voice.wav@{exact(stored['x_1'])},{exact(stored['y_1'])}"
            check_equal(render(tmp_path, f"array --source {source}"), window.record(1.25))
            assert not any((project.folder / "controls").iterdir())
