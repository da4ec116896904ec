"""Where the release bundles and programs are, and signals to play through them."""

import os
import subprocess
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray

RATE = 48_000
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", Path(__file__).parents[2] / "target"))
BUNDLES = Path(os.environ.get("WEITFELD_BUNDLES", TARGET / "bundled")).absolute()
COMMAND = Path(os.environ.get("WEITFELD_COMMAND", TARGET / "release/weitfeld")).absolute()
LIVE = Path(os.environ.get("WEITFELD_LIVE", TARGET / "release/weitfeld-array-live")).absolute()
WINDOWS_HOST = TARGET / "x86_64-pc-windows-gnu/release/weitfeld-host.exe"
TEMPLATES = Path(__file__).parents[2] / "templates/ardour"

# One row for each channel.
Audio = NDArray[np.float32]


def vst3(plugin: str) -> Path:
    """The bundle of a plugin, by its name after "Weitfeld"."""
    path = BUNDLES / f"Weitfeld {plugin}.vst3"
    if not path.exists():
        raise FileNotFoundError(f"{path} is missing; run `cargo xtask bundle`")
    return path


def packaged(pattern: str) -> Path:
    """The newest of its kind that `cargo xtask package` has written."""
    found = sorted((TARGET / "package").glob(pattern), key=lambda file: file.stat().st_mtime)
    if not found:
        raise FileNotFoundError(f"there is no {pattern}; see .ci/run for how it is built")
    return found[-1]


def weitfeld(folder: Path, line: str) -> str:
    """Runs the command in a folder."""
    return subprocess.check_output([COMMAND, *line.split()], cwd=folder, text=True)


def render(folder: Path, line: str) -> Audio:
    weitfeld(folder, f"{line} -o rendered.wav")
    return read(folder / "rendered.wav")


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


def exact(value: float) -> float:
    """A parameter's value as the plugin has it, from the few digits that it stores."""
    return float(np.float32(value))


def difference_db(expected: Audio, actual: Audio) -> float:
    """The largest difference, relative to the expected peak."""
    error = max(float(np.abs(expected - actual).max()), 1e-20)
    decibels = float(20 * np.log10(error / np.abs(expected).max()))
    print(f"differs by {decibels:.1f} dB")
    return decibels
