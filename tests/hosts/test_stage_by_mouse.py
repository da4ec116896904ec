"""Stage's panel in Ardour's window. What Ardour then plays must equal `weitfeld stage`."""

from pathlib import Path

from ardour import Ardour
from bundles import RATE, difference_db, exact, render
from by_mouse import User, at_panel, leave
from desktop import Desktop
from material import make_room, voice_track

PLUGIN = "Weitfeld Stage"
# Before this, the room still rings with what played earlier.
HEARD = slice(RATE // 2, 5 * RATE // 4)


def check_sound(user: User, folder: Path, room: Path) -> None:
    x, y, gain, tail, delay, decay = (
        exact(user.stored[key]) for key in ["x_1", "y_1", "gain_1", "tail", "pre_delay", "decay"]
    )
    expected = render(
        folder,
        f"stage --room {room.name} --source voice.wav@{x},{y} --mode {user.stored['mode']} "
        f"--gain={gain} --tail={tail} --pre-delay {delay} --decay {decay}",
    )
    played = user.window.record(HEARD.stop / RATE)
    assert difference_db(expected[:, HEARD], played[:, HEARD]) < -120


def test_every_control_is_heard_and_kept(ardour: Ardour, desktop: Desktop, tmp_path: Path) -> None:
    project = ardour.create("placing", [voice_track(tmp_path, PLUGIN)])
    room = make_room(tmp_path / "hall")
    with at_panel(desktop, project, PLUGIN) as user:
        user.choose("Preset", "Close in the studio")
        assert user.stored["decay"] == 75 and "studio" in str(user.stored["room"])
        user.choose("Room", "Church (simulated)")
        assert "church" in str(user.stored["room"])
        with user.edit("loading a room"):
            user.panel.click("Load…")
            user.panel.browse_to(room)
            user.panel.shows("Room", "hall")
        user.move_on_plan("Source", "x_1", "y_1")
        user.turn_down("Tail", "tail")
        user.turn_down("Gain", "gain_1")
        user.type_value("Pre-delay", "pre_delay", 12)
        user.rename("First violin")
        user.press("Binaural")
        assert user.stored["binaural"]
        check_sound(user, tmp_path, room)
        user.press("Mode: Panned")
        assert user.stored["mode"] == "panned"
        as_left = leave(user)

    moved = room.rename(tmp_path / "moved")
    with at_panel(desktop, project, PLUGIN) as user:
        user.panel.shows("Room", "hall")
        assert user.impression() == as_left
        check_sound(user, tmp_path, moved)
