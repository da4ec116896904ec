"""Redraws Figure 2 of Winter et al. (2017) from the output of `weitfeld array`.

Usage: python array-spectra.py WEITFELD OUT.png  (needs numpy, soundfile and matplotlib)
"""

import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import soundfile
from matplotlib.axes import Axes
from numpy.typing import NDArray

RATE = 48_000
LENGTH = 16_384
SPEED_OF_SOUND = 343.0
# Points in the plane are complex numbers.
SOURCE = 2.5j
CENTRE = 0j
OFF_CENTRE = -0.5 + 0.75j
MICROPHONE_OFFSET = -0.085
SPEAKERS = 1.5j * np.exp(2j * np.pi * np.arange(56) / 56)
FREQUENCIES = np.fft.rfftfreq(LENGTH, 1 / RATE)
STEP_DB = 30
BACKGROUND = "#12151a"
COLOURS = {CENTRE: "#56b4e9", OFF_CENTRE: "#f0aa32"}
PAPER = "--taper 0 --prefilter-low 10"
# The authors' upper corners of the pre-filter, by the number of plane waves, at each seat.
CORNERS_HZ = {
    64: (1500, 1100),
    128: (3200, 2700),
    256: (8200, 5200),
    512: (17500, 11500),
    1024: (20000, 20000),
}


@dataclass
class Curve:
    seat: complex
    options: str


def local(seat: complex, waves: int, order: int) -> Curve:
    corner_hz = CORNERS_HZ[waves][seat == OFF_CENTRE]
    return Curve(
        seat,
        f"{PAPER} --method lwfs --listener {seat.real},{seat.imag} --window rect "
        f"--order {order} --plane-waves {waves} --crossover 1200 "
        f"--prefilter-high {corner_hz}",
    )


def automatic(seat: complex) -> Curve:
    return Curve(seat, f"--method lwfs --listener {seat.real},{seat.imag}")


def level_db(weitfeld: str, curve: Curve) -> NDArray[np.float64]:
    """The level at the microphone against the ideal source, with monopole loudspeakers."""
    with tempfile.TemporaryDirectory() as folder:
        impulse, output = Path(folder, "impulse.wav"), Path(folder, "feeds.wav")
        soundfile.write(impulse, [1.0], RATE, subtype="FLOAT")
        source = f"{impulse}@{SOURCE.real},{SOURCE.imag}"
        command = [weitfeld, "array", "--keep-latency", "--source", source]
        subprocess.run([*command, "-o", output, *curve.options.split()], check=True)
        feeds = np.fft.rfft(soundfile.read(output)[0], LENGTH, axis=0)
    microphone = curve.seat + MICROPHONE_OFFSET
    distances = np.abs(SPEAKERS - microphone)
    delays = np.exp(-2j * np.pi * np.outer(FREQUENCIES, distances) / SPEED_OF_SOUND)
    pressure = (feeds * delays / distances).sum(axis=1)
    levels: NDArray[np.float64] = 20 * np.log10(np.abs(pressure * (SOURCE - microphone)))
    return levels


def draw(weitfeld: str, axes: Axes, title: str, rows: dict[str, list[Curve]]) -> None:
    for row, curves in enumerate(rows.values()):
        for curve in curves:
            levels = level_db(weitfeld, curve) - STEP_DB * row
            style = "-" if curve.seat == OFF_CENTRE else (0, (4, 1))
            axes.plot(FREQUENCIES, levels, color=COLOURS[curve.seat], lw=0.8, ls=style)
    axes.set(title=title, xscale="log", xlim=(100, 20_000), xlabel="frequency (Hz)")
    axes.set(ylim=(-STEP_DB * len(rows), STEP_DB), facecolor=BACKGROUND)
    axes.set_yticks([-STEP_DB * row for row in range(len(rows))], list(rows))
    ticks = [100, 200, 500, 1000, 2000, 5000, 10_000, 20_000]
    axes.set_xticks(ticks, [f"{hz // 1000}k" if hz >= 1000 else str(hz) for hz in ticks])
    axes.grid(color="#343a44")


def main(weitfeld: str, picture: str) -> None:
    seats = (CENTRE, OFF_CENTRE)
    wfs = f"{PAPER} --prefilter-high 1600"
    methods = {
        "NFC-HOA": [Curve(seat, "--method nfchoa") for seat in seats],
        "WFS": [Curve(seat, wfs) for seat in seats],
    }
    for waves in CORNERS_HZ:
        methods[f"local, N = {waves}"] = [local(seat, waves, 27) for seat in seats]
    methods["local, automatic"] = [automatic(seat) for seat in seats]
    orders = {f"M = {m}": [local(OFF_CENTRE, 1024, m)] for m in range(3, 28, 4)}
    orders["automatic"] = [automatic(OFF_CENTRE)]

    plt.style.use("dark_background")
    figure, (left, right) = plt.subplots(1, 2, figsize=(12, 8), layout="constrained")
    draw(weitfeld, left, "Methods at M = 27: centre (dashed) and off-centre", methods)
    draw(weitfeld, right, "Local WFS at N = 1024, off-centre", orders)
    left.set_ylabel(f"level against the ideal source, {STEP_DB} dB from line to line")
    figure.savefig(picture, dpi=100, facecolor=BACKGROUND)


if __name__ == "__main__":
    main(*sys.argv[1:])
