"""Files for the plugins to play and to load."""

from pathlib import Path

import numpy as np
from ardour import Insert, Track
from bundles import RATE, speech, write

# Ten minutes of speech outlast any test.
REPEATS = 100


def voice_track(folder: Path, plugin: str) -> Track:
    """A centred voice on a stereo track. `folder` also gets it in mono, as voice.wav."""
    write(folder / "voice.wav", voice := speech())
    return Track(write(folder / "stereo.wav", np.vstack([voice, voice])), [Insert(plugin)], REPEATS)


def make_room(folder: Path) -> Path:
    """A room folder with two positions at (-2, 3) and (2, 3), which rings for a quarter second."""
    folder.mkdir(parents=True)
    random = np.random.default_rng(1)
    frames = RATE // 4
    table = ["file,x,y"]
    for number, x in enumerate([-2, 2]):
        decay = 0.02 * np.exp(-np.arange(frames) / 1500)
        response = (random.normal(size=(2, frames)) * decay).astype(np.float32)
        response[:, :200] = 0
        response[number, 100], response[1 - number, 120] = 0.8, 0.4
        table.append(f"{write(folder / f'{number}.wav', response).name},{x},3")
    (folder / "positions.csv").write_text("\n".join(table))
    return folder


def make_layout(file: Path) -> Path:
    """A ring of 14 loudspeakers."""
    file.parent.mkdir(parents=True, exist_ok=True)
    rows = [f"{n + 1},{360 * n / 14},0,1.8" for n in range(14)]
    file.write_text("\n".join(["speaker,azimuth,elevation,distance", *rows]))
    return file
