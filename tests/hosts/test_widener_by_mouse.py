"""The Widener's panel in Ardour's window. What Ardour then plays must equal `weitfeld widen`."""

from pathlib import Path

import numpy as np
import pytest
from ardour import Ardour, Insert, Track, lua
from bundles import RATE, Audio, difference_db, exact, render, speech, write
from by_mouse import User, at_panel, leave
from desktop import Desktop
from material import REPEATS, voice_track
from waiting import wait_for

PLUGIN = "Weitfeld Widener"
# Before this, the filters still ring with what played earlier.
HEARD = slice(RATE // 2, 5 * RATE // 4)


def listen(user: User) -> Audio:
    return user.window.record(HEARD.stop / RATE)[:, HEARD]


def check_sound(user: User, folder: Path) -> None:
    """Ardour aligns the recording by the reported latency, so this holds only if that is true."""
    numbers = {key: exact(user.stored[key]) for key in ["width", "period", "mono_below", "gain"]}
    options = " ".join(f"--{key.replace('_', '-')}={value}" for key, value in numbers.items())
    expected = render(folder, f"widen voice.wav --mode {user.stored['mode']} {options}")
    assert difference_db(expected[:, HEARD], listen(user)) < -120


def test_every_control_is_heard_and_kept(ardour: Ardour, desktop: Desktop, tmp_path: Path) -> None:
    project = ardour.create("widening", [voice_track(tmp_path, PLUGIN)])
    with at_panel(desktop, project, PLUGIN) as user:
        user.choose("Preset", "Wide pad")
        assert user.stored["width"] == 100
        user.turn_down("Width", "width")
        user.turn_down("Loudspeaker Angle", "speaker_angle")
        user.type_value("Period", "period", 600)

        user.press("Mono Audition")
        left, right = listen(user)
        assert difference_db(left, right) < -140
        user.press("Mono Audition", on=False)

        for mode in ["Live", "IIR", "FIR", "Level", "Mono-safe"]:
            user.press(f"Mode: {mode}")
            assert user.stored["mode"] == mode.lower()
            check_sound(user, tmp_path)
        as_left = leave(user)

    with at_panel(desktop, project, PLUGIN) as user:
        assert user.impression() == as_left
        check_sound(user, tmp_path)


def test_a_drag_is_written_as_automation_and_played_back(
    ardour: Ardour, desktop: Desktop, tmp_path: Path
) -> None:
    track = voice_track(tmp_path, PLUGIN)
    track.inserts[0].automation = {"Width": [(0, 20), (600, 20)]}
    project = ardour.create("automation", [track])
    width = f"local control, list = parameter(insert({lua(PLUGIN)}), 'Width')"
    with at_panel(desktop, project, PLUGIN) as user:
        window, panel = user.window, user.panel
        window.ask(f"{width} control:set_automation_state(ARDOUR.AutoState.Touch)")
        window.play()
        window.play_on(1.0)
        with panel.holding("Width", right=0, down=-120):
            held_s = window.position_s()
            window.play_on(1.5)
            held = panel.find("Width").number
        assert held > 50
        # Ardour goes back to the curve only if it is told that the knob has been let go.
        panel.shows("Width", "20 %")
        released_s = window.position_s()
        window.ask(f"stop() {width} control:set_automation_state(ARDOUR.AutoState.Play)")
        at = f"Temporal.timepos_t({round((held_s + 1) * RATE)})"
        written = window.ask(f"{width} return list:eval({at})")
        assert written == pytest.approx(held, abs=0.51)

        played = window.record(released_s + 1.5)
        wait_for("the knob to follow the curve", lambda: panel.find("Width").number == held)

    write(tmp_path / "long.wav", np.resize(speech(), (1, played.shape[1] + RATE)))
    for start_s, value in [(0.2, 20), (held_s + 0.5, written), (released_s + 0.5, 20)]:
        part = slice(round(start_s * RATE), round((start_s + 0.75) * RATE))
        expected = render(tmp_path, f"widen long.wav --width {value}")
        assert difference_db(expected[:, part], played[:, part]) < -120


@pytest.mark.parametrize(
    ("name", "command"),
    [("Widener", "widen voice.wav"), ("Stage", "stage --source voice.wav@0,4")],
)
def test_on_a_default_mono_track_the_panel_names_a_cure_that_works(
    ardour: Ardour, desktop: Desktop, tmp_path: Path, name: str, command: str
) -> None:
    plugin = f"Weitfeld {name}"
    voice = write(tmp_path / "voice.wav", speech())
    project = ardour.create(f"strict{name}", [Track(voice, [Insert(plugin)], REPEATS, True)])
    with at_panel(desktop, project, plugin) as user:
        user.panel.wait_until_it_says("Strict I/O")
        # This is what that entry of the track's menu calls.
        user.window.ask("assert(route('voice'):set_strict_io(false))")
        wait_for("the message to go", lambda: not user.panel.says("Strict I/O"))
        expected = render(tmp_path, command)
        user.window.fall_silent(expected.shape[1] - speech().shape[1])
        assert difference_db(expected[:, HEARD], listen(user)) < -120
