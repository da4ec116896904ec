"""Make the picture and the table that compare four reproduction systems in metrics.md.

Usage: python meter_comparison.py PATH_TO_WEITFELD
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray
from PIL import Image

RATE = 48_000
SOURCE = (0.7, 2.4)
SEAT = (-0.5, 0.7)
LAYOUTS = {"stereo": "stereo", "5.0": "5.0", "wfs": "ring56", "lwfs": "ring56"}


def weitfeld(folder: Path, words: str) -> None:
    command = [str(Path(sys.argv[1]).absolute()), *words.split()]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)


def pan(azimuths_deg: tuple[float, float]) -> NDArray[np.float64]:
    """The tangent law's gains for a pair of loudspeakers."""
    angles = np.radians(azimuths_deg)
    gains = np.linalg.solve([-np.sin(angles), np.cos(angles)], SOURCE)
    return np.asarray(gains / np.linalg.norm(gains), dtype=np.float64)


def render(folder: Path) -> None:
    spectrum = np.fft.rfft(np.random.default_rng(1).standard_normal(RATE))
    hertz = np.arange(len(spectrum))
    pink = np.fft.irfft(spectrum * (hertz >= 50) / np.sqrt(hertz.clip(1)))
    pink *= 0.1 / pink.std()
    right, centre = pan((-30, 0))
    for name, gains in [
        ("source", np.ones(1)),
        ("stereo", pan((30, -30))),
        ("5.0", np.array([0, right, centre, 0, 0])),
    ]:
        soundfile.write(folder / f"{name}.wav", np.outer(pink, gains), RATE, subtype="FLOAT")
    spot, seat = (f"{x},{y}" for x, y in (SOURCE, SEAT))
    (folder / "spot.csv").write_text(f"speaker,x,y,z\n1,{spot},0\n")
    array = f"array --source source.wav@{spot} --layout ring56"
    weitfeld(folder, f"{array} --method wfs -o wfs.wav")
    weitfeld(folder, f"{array} --method lwfs --listener {seat} -o lwfs.wav")


def survey(folder: Path, name: str) -> Image.Image:
    """Print one row of the table, and return its maps."""
    weitfeld(
        folder,
        f"analyze {name}.wav --layout {LAYOUTS[name]} --listener {SEAT[0]},{SEAT[1]} "
        "--reference source.wav --reference-layout spot.csv --area -1.05,-1.05,1.05,1.05 "
        "--map mean_ang_diff=0,20 --map colouration_db=0,5 --map-start 0.25 "
        "--png map.png --map-csv map.csv",
    )
    table = np.genfromtxt(folder / "map.csv", delimiter=",", skip_header=1)
    centre, seat = (table[np.hypot(*(table[:, :2] - at).T).argmin()] for at in [(0, 0), SEAT])
    median = np.median(table, axis=0)
    shifts = " | ".join(f"{row[2]:.1f}°" for row in (centre, seat, median))
    colours = " | ".join(f"{row[3]:.1f} dB" for row in (centre, seat, median))
    print(f"| {name} | {shifts} | {100 * np.mean(table[:, 2] <= 5):.0f} % | {colours} |")
    return Image.open(folder / "map.png").copy()


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        render(Path(name))
        maps = [survey(Path(name), system) for system in LAYOUTS]
    width, height = maps[0].size
    sheet = Image.new("RGB", (2 * width, 2 * height))
    for index, picture in enumerate(maps):
        sheet.paste(picture, (index % 2 * width, index // 2 * height))
    sheet.save(Path(__file__).with_name("meter-comparison.png"), optimize=True)


if __name__ == "__main__":
    main()
