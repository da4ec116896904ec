"""One Ardour project with all four plugins: saved, reopened without its files, and played."""

import shutil
from pathlib import Path

import numpy as np
from ardour import Ardour, Insert, Track
from ardour_window import open_window
from bundles import RATE, Audio, difference_db, render, speech, weitfeld, write
from desktop import Desktop
from material import REPEATS, make_layout, make_room

SECONDS = 5.5
OUTPUTS = 16
STAGE, ARRAY = "Weitfeld Stage", "Weitfeld Array 16"
# Each automated value holds, moves between 2 and 2.5 s, and holds again.
START = {"width": 30.0, "stage_x": -2.0, "stage_y": 3.0, "array_x": -1.0, "array_y": 3.125}
END = START | {"width": 90.0, "stage_x": 2.0, "array_x": 1.5625}
BEFORE = slice(RATE // 2, int(1.9 * RATE))
AFTER = slice(int(3.5 * RATE), int(5.4 * RATE))


def by_command(folder: Path, values: dict[str, float]) -> Audio:
    source = f"voice.wav@{values['stage_x']},{values['stage_y']}"
    weitfeld(folder, f"stage --source {source} --room files/hall -o placed.wav")
    source = f"voice.wav@{values['array_x']},{values['array_y']}"
    mix = np.zeros((OUTPUTS, int(SECONDS * RATE)), dtype=np.float32)
    for line in [
        f"widen placed.wav --width {values['width']}",
        f"array --source {source} --layout files/ring.csv",
    ]:
        part = render(folder, line)
        mix[: len(part)] += part[:, : mix.shape[1]]
    return mix


def curve(name: str) -> list[tuple[float, float]]:
    return [(0.0, START[name]), (2.0, START[name]), (2.5, END[name]), (SECONDS, END[name])]


def test_a_project_survives_its_files_and_equals_the_command(
    ardour: Ardour, desktop: Desktop, tmp_path: Path
) -> None:
    write(tmp_path / "voice.wav", voice := speech())
    room, layout = make_room(tmp_path / "files/hall"), make_layout(tmp_path / "files/ring.csv")
    expected = [by_command(tmp_path, values) for values in (START, END)]

    stereo = [
        Insert(STAGE, {"X": curve("stage_x"), "Y": curve("stage_y")}),
        Insert("Weitfeld Widener", {"Width": curve("width")}),
        Insert("Weitfeld Meter"),
    ]
    array = Insert(ARRAY, {"Source 1 X": curve("array_x"), "Source 1 Y": curve("array_y")})
    tracks = [
        Track(write(tmp_path / "stereo.wav", np.vstack([voice, voice])), stereo, REPEATS),
        Track(write(tmp_path / "sources.wav", np.pad(voice, [(0, 15), (0, 0)])), [array], REPEATS),
    ]
    project = ardour.create("concert", tracks, OUTPUTS)
    with open_window(desktop, project, [STAGE, ARRAY]) as window:
        panel = window.panel(STAGE)
        panel.click("Load…")
        panel.browse_to(room)
        panel.shows("Room", "hall")
        window.close_panel(panel)
        panel = window.panel(ARRAY)
        panel.click("Layout")
        panel.click("Load…")
        panel.browse_to(layout)
        panel.find("ring", "Label")
        window.close_panel(panel)
        live = window.record(SECONDS)

    with_files = project.record(SECONDS)
    shutil.rmtree(tmp_path / "files")
    without_files = project.record(SECONDS)
    for part, audio in zip([BEFORE, AFTER], expected, strict=True):
        for take in [live, without_files]:
            assert difference_db(audio[:, part], take[:, part]) < -110
    # This includes the moves.
    assert difference_db(with_files, without_files) < -120
