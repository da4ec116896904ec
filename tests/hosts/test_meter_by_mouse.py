"""The Meter's panel in Ardour's window."""

from pathlib import Path

import numpy as np
from ardour import Ardour
from bundles import RATE, speech
from by_mouse import at_panel, leave
from desktop import Desktop
from material import make_layout, voice_track

PLUGIN = "Weitfeld Meter"


def test_every_control_works_and_is_kept(ardour: Ardour, desktop: Desktop, tmp_path: Path) -> None:
    project = ardour.create("metering", [voice_track(tmp_path, PLUGIN)])
    layout = make_layout(tmp_path / "files/ring.csv")
    with at_panel(desktop, project, PLUGIN) as user:
        panel = user.panel
        user.choose("Preset", "End of the sofa")
        assert user.stored["listener_x"] < 0
        user.type_value("Listener X", "listener_x", 0.5)
        user.move_on_plan("Listener", "listener_x", "listener_y")
        user.turn_down("Listener Y", "listener_y")
        user.choose("Room", "Studio")
        assert user.stored["room"] == "studio"
        user.choose("System", "Quad")
        assert user.stored["system"] == "quad"
        with user.edit("loading a layout"):
            panel.click("Load…")
            panel.browse_to(layout)
            panel.wait_until_it_says("ring, heard by KEMAR")
            panel.shows("System", "Layout file")
        user.press("Span: Passage")
        assert user.stored["span"] == "passage"

        panel.click("Capture")
        panel.wait_until_it_says("Capturing")
        user.window.play_on(2.0)
        user.window.save()
        user.press("Capture", on=False)
        assert user.stored["reference"]
        user.press("Bypass")
        panel.wait_until_it_says("Bypassed")
        user.press("Bypass", on=False)
        assert np.array_equal(user.window.record(1.0)[1], speech()[0, :RATE])
        as_left = leave(user)

    layout.unlink()
    with at_panel(desktop, project, PLUGIN) as user:
        assert user.impression() == as_left
        user.panel.wait_until_it_says("ring, heard by KEMAR")
        with user.edit("clearing the reference"):
            user.panel.click("Clear")
            user.panel.wait_until_it_says("Nothing captured")
