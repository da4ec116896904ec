"""Where the release bundles and programs are, and signals to play through them."""

import os
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray

RATE = 48_000
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", Path(__file__).parents[2] / "target"))
BUNDLES = Path(os.environ.get("WEITFELD_BUNDLES", TARGET / "bundled")).absolute()
COMMAND = Path(os.environ.get("WEITFELD_COMMAND", TARGET / "release/weitfeld")).absolute()
LIVE = Path(os.environ.get("WEITFELD_LIVE", TARGET / "release/weitfeld-array-live")).absolute()

# One row for each channel.
Audio = NDArray[np.float32]


def vst3(plugin: str) -> Path:
    """The bundle of a plugin, by its name after "Weitfeld"."""
    path = BUNDLES / f"Weitfeld {plugin}.vst3"
    if not path.exists():
        raise FileNotFoundError(f"{path} is missing; run `cargo xtask bundle`")
    return path


def read(path: Path) -> Audio:
    samples, rate = soundfile.read(path, dtype="float32", always_2d=True)
    if rate != RATE:
        raise ValueError(f"{path} is at {rate} Hz")
    return np.ascontiguousarray(samples.T)


def write(path: Path, audio: Audio) -> Path:
    soundfile.write(path, audio.T, RATE, subtype="FLOAT")
    return path


def speech() -> Audio:
    """Some six seconds of a recorded voice in one channel, from Debian's alsa-utils."""
    names = ["Front_Center", "Front_Left", "Rear_Right", "Side_Left"]
    return np.hstack([read(Path(f"/usr/share/sounds/alsa/{name}.wav")) for name in names])


def difference_db(expected: Audio, actual: Audio) -> float:
    """The largest difference, relative to the expected peak."""
    error = max(float(np.abs(expected - actual).max()), 1e-20)
    return float(20 * np.log10(error / np.abs(expected).max()))
