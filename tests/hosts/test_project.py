"""One Ardour project with all four plugins: saved, reopened without its files, and exported."""

import base64
import json
import shutil
import struct
import subprocess
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from ardour import Ardour, Insert, Track
from bundles import COMMAND, RATE, Audio, difference_db, read, speech, write

SECONDS = 5.5
OUTPUTS = 16
POSITIONS = [(-2.0, 3.0), (2.0, 3.0)]
# Each automated value holds, moves between 2 and 2.5 s, and holds again.
START = {"width": 30.0, "stage_x": -2.0, "array_x": -1.0}
END = {"width": 90.0, "stage_x": 2.0, "array_x": 1.5625}
BEFORE = slice(RATE // 10, int(1.9 * RATE))
AFTER = slice(int(3.5 * RATE), int(5.4 * RATE))


def weitfeld(folder: Path, line: str) -> str:
    return subprocess.check_output([COMMAND, *line.split()], cwd=folder, text=True)


def make_room(folder: Path) -> dict[str, Any]:
    """Writes a room folder, and returns the room as docs/rooms.md says that a project stores it."""
    folder.mkdir(parents=True)
    random = np.random.default_rng(1)
    frames = RATE // 4
    table = ["file,x,y"]
    head, body = struct.pack("<3I", 1, RATE, len(POSITIONS)), b""
    for number, (x, y) in enumerate(POSITIONS):
        decay = 0.02 * np.exp(-np.arange(frames) / 1500)
        response = (random.normal(size=(2, frames)) * decay).astype(np.float32)
        response[:, :200] = 0
        response[number, 100], response[1 - number, 120] = 0.8, 0.4
        table.append(f"{write(folder / f'{number}.wav', response).name},{x},{y}")
        head += struct.pack("<2dI", x, y, frames)
        for channel in response:
            body += b"\0" + channel.view(np.uint8).reshape(-1, 4).T.tobytes()
    (folder / "positions.csv").write_text("\n".join(table))
    data = base64.b64encode(zlib.compress(head + body)).decode()
    return {"measured": {"name": folder.name, "data": data}}


def make_layout(file: Path) -> dict[str, Any]:
    """Writes a layout file, and returns the layout as a project stores it."""
    rows = [f"{n + 1},{360 * n / 14},0,1.8" for n in range(14)]
    file.write_text("\n".join(["speaker,azimuth,elevation,distance", *rows]))
    listed = json.loads(weitfeld(file.parent, f"layout {file.name} --json"))["loudspeakers"]
    speakers = [
        {key: speaker[key] for key in ["channel", "weight", "gain", "delay_s", "subwoofer"]}
        | {"position": {"x": speaker["x"], "y": speaker["y"]}}
        | {"normal": {"x": speaker["nx"], "y": speaker["ny"]}}
        for speaker in listed
    ]
    return {"name": file.stem, "loudspeakers": speakers}


def by_command(folder: Path, values: dict[str, float]) -> Audio:
    weitfeld(folder, f"stage --source voice.wav@{values['stage_x']},3 --room files/hall -o s.wav")
    weitfeld(folder, f"widen s.wav --width {values['width']} -o w.wav")
    source = f"voice.wav@{values['array_x']},3.125"
    weitfeld(folder, f"array --source {source} --layout files/ring.csv -o a.wav")
    mix = np.zeros((OUTPUTS, int(SECONDS * RATE)), dtype=np.float32)
    for part in [read(folder / "w.wav"), read(folder / "a.wav")]:
        mix[: len(part)] += part[:, : mix.shape[1]]
    return mix


def curve(name: str, low: float, high: float) -> list[tuple[float, float]]:
    start, end = ((values[name] - low) / (high - low) for values in (START, END))
    return [(0.0, start), (2.0, start), (2.5, end), (SECONDS, end)]


def test_a_project_survives_its_files_and_equals_the_command(
    ardour: Ardour, tmp_path: Path
) -> None:
    voice = speech()
    write(tmp_path / "voice.wav", voice)
    room, layout = make_room(tmp_path / "files/hall"), make_layout(tmp_path / "files/ring.csv")
    expected = [by_command(tmp_path, values) for values in (START, END)]

    stereo = [
        Insert("Weitfeld Stage", {"Y": 43 / 80}, {"X": curve("stage_x", -40, 40)}),
        Insert("Weitfeld Widener", automation={"Width": curve("width", 0, 100)}),
        Insert("Weitfeld Meter"),
    ]
    array = Insert(
        "Weitfeld Array 16", {"Source 1 Y": 28.125 / 50}, {"Source 1 X": curve("array_x", -25, 25)}
    )
    tracks = [
        Track(write(tmp_path / "stereo.wav", np.vstack([voice, voice])), stereo),
        Track(write(tmp_path / "sources.wav", np.pad(voice, [(0, 15), (0, 0)])), [array]),
    ]
    ardour.create("concert", tracks, SECONDS, OUTPUTS)
    fields = {"room": json.dumps(room)}, {"setup": json.dumps({"layout": layout})}
    ardour.edit_state("concert", "Weitfeld Stage", lambda state: state["fields"].update(fields[0]))
    ardour.edit_state("concert", array.name, lambda state: state["fields"].update(fields[1]))
    first = ardour.export("concert")

    # From here on the project holds what the plugins themselves have saved.
    ardour.resave("concert")
    shutil.move(tmp_path / "files", tmp_path / "elsewhere")
    second = ardour.export("concert")
    # Ardour's blocks do not start at the same samples in each export. That changes the last bit,
    # and the instants at which a moving value is taken, so there only the levels must agree.
    held = np.r_[: BEFORE.stop, AFTER.start : first.shape[1]]
    assert difference_db(first[:, held], second[:, held]) < -120
    moving = [np.square(x[:, BEFORE.stop : AFTER.start]).sum(axis=1) for x in (first, second)]
    assert np.allclose(moving[0], moving[1], rtol=0.05, atol=1e-4 * moving[0].max())

    for part, audio in zip([BEFORE, AFTER], expected, strict=True):
        error_db = difference_db(audio[:, part], first[:, part])
        print(f"{error_db:.1f} dB from the command")
        assert error_db < -110
