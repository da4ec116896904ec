"""Print IACC0, IACC90, std_itd and std_iid for the cases in src/metrics/tests/values.rs.

This follows docs/metrics.md the slow and direct way, and shares no code with the crate: FIR
gammatones, correlation at the full rate, and tables that are trained by playing noise.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import signal

Array = NDArray[Any]
Cues = tuple[Array, ...]
Sources = list[tuple[int, Array]]

RATE = 44100
FRAME = 2205
LAGS = np.arange(-44, 45)
KEMAR = np.fromfile(Path(__file__).parents[1] / "data/kemar.i16", "<i2").reshape(72, 512) / 32768
ERBS = np.geomspace(24.7 + 100 / 9.265, 24.7 + 12000 / 9.265, 24)
CENTRES = (ERBS - 24.7) * 9.265
HAIR_CELL = signal.butter(4, 1100, fs=RATE, output="sos")
TIME = np.arange(4096) / RATE


def gammatone(centre: float, erb: float) -> Array:
    taps = TIME**3 * np.exp(-2 * np.pi * 1.019 * erb * TIME) * np.cos(2 * np.pi * centre * TIME)
    return np.asarray(taps / abs(taps @ np.exp(-2j * np.pi * centre * TIME)))


BANK = np.array([gammatone(*band) for band in zip(CENTRES, ERBS, strict=True)])


def envelopes(sources: Sources) -> Array:
    """By ear, band and sample, for a list of (azimuth, signal)."""
    ears = [
        sum(signal.fftconvolve(x, KEMAR[side * azimuth // 5 % 72]) for azimuth, x in sources)
        for side in (1, -1)
    ]
    bands = np.array([signal.fftconvolve(np.atleast_2d(ear), BANK, axes=1) for ear in ears])
    return np.asarray(signal.sosfilt(HAIR_CELL, np.maximum(bands, 0)))[
        ..., 4096 : len(sources[0][1])
    ]


def cues(frame: Array) -> Cues:
    """IACC, coherence, ITD, IID and power of each band."""
    window = np.sin(np.pi * (np.arange(frame.shape[-1]) + 0.5) / frame.shape[-1])
    mean = np.average(frame, axis=-1, weights=window**2, keepdims=True)

    def correlate(pair: Array) -> Array:
        full = signal.fftconvolve(pair[1], pair[0][:, ::-1], axes=1)[:, LAGS + len(window) - 1]
        return np.asarray(full / np.sqrt((pair**2).sum(-1).prod(0))[:, None])

    centred = correlate((frame - mean) * window)
    power = ((frame * window) ** 2).sum(-1)
    iid = 10 * np.log10(power[1] / power[0])
    iacc = correlate(frame * window).max(1)
    return iacc, centred.max(1), LAGS[centred.argmax(1)] / RATE, iid, power.mean(0)


def frames(sources: Sources) -> list[Cues]:
    whole = envelopes(sources)
    starts = range(0, whole.shape[-1] - FRAME, FRAME // 2)
    return [cues(whole[..., start : start + FRAME]) for start in starts]


def spreads(heard: list[Cues], tables: list[Cues]) -> Iterator[float]:
    degrees = np.arange(-90, 91)
    periods = np.where(CENTRES < 2500, 1 / CENTRES, 1)[:, None]
    duplex = 1 / (1 + (CENTRES / 1300) ** 6)
    for cue, share, tolerance in [(2, duplex, 100e-6), (3, 1 - duplex, 4)]:
        table = np.array([row[cue] for row in tables]).T
        if cue == 2:
            table = np.unwrap(table / periods, period=1) * periods
        table = np.array([np.interp(degrees, degrees[::5], band) for band in table])
        total = np.zeros(len(degrees))
        for frame in heard:
            error = frame[cue][:, None] - table
            if cue == 2:
                error -= np.round(error / periods) * periods
            weights = frame[4] ** 0.3 * (frame[1] ** 2 + 0.01) * np.maximum(share, 0.03)
            total += weights @ (1 + (error / tolerance) ** 2) ** -2 / weights.sum()
        yield float(np.sqrt(np.cov(degrees, aweights=total, bias=True)))


def main() -> None:
    one, other = np.random.default_rng(1).standard_normal((2, 3 * RATE))
    tables = [cues(envelopes([(azimuth, one[:RATE])])) for azimuth in range(-90, 91, 5)]
    for name, right in [("independent", other), ("centred", one)]:
        forward, turned = (frames([(30 + turn, one), (turn - 30, right)]) for turn in (0, 90))
        iaccs = [1 - np.mean([frame[0] for frame in head]) for head in (forward, turned)]
        print(name, *(f"{value:.4f}" for value in [*iaccs, *spreads(forward, tables)]))


if __name__ == "__main__":
    main()
