"""Recorded speech through the Widener's VST3 in two hosts, against the paper's equation 5."""

from pathlib import Path

import dawdreamer
import numpy as np
from ardour import Ardour, Insert, Track
from bundles import RATE, Audio, difference_db, render, speech, vst3, write
from material import voice_track
from scipy.special import jv

SPACING = RATE // 400
LATENCY = 4 * SPACING
# Width rests at 0, rises, and rests at 100 %.
RAMP = [(0.0, 0.0), (1.5, 0.0), (3.0, 100.0), (6.0, 100.0)]
NARROW = slice(0, int(1.4 * RATE))
RISING = slice(int(1.6 * RATE), int(2.9 * RATE))
WIDE = slice(int(3.3 * RATE), int(5.4 * RATE))


def ramp(frames: int) -> Audio:
    times, widths = np.array(RAMP).T
    return np.array(np.interp(np.arange(frames) / RATE, times, widths / 100), dtype=np.float32)


def check(voice: Audio, output: Audio, rising_db: float) -> None:
    """`output` has its latency removed."""
    depth = 0.9 * ramp(voice.shape[1])
    padded = np.pad(voice[0], 10 * SPACING)
    taps = {m: np.roll(padded, m * SPACING)[10 * SPACING : -10 * SPACING] for m in range(-8, 9)}
    expected = np.array([sum(jv(s * m, depth) * taps[m] for m in taps) for s in (-1, 1)])
    assert np.array_equal(expected[:, NARROW], output[:, NARROW])
    # While it rises, Width lags behind the host's curve by about one of the host's blocks.
    for part, limit_db in [(RISING, rising_db), (WIDE, -72)]:
        assert difference_db(expected[:, part], output[:, part]) < limit_db


def test_automated_width_in_dawdreamer() -> None:
    voice = speech()
    engine = dawdreamer.RenderEngine(RATE, 128)
    widener = engine.make_plugin_processor("widener", str(vst3("Widener")))
    (width,) = [p for p in widener.get_parameters_description() if p["name"] == "Width"]
    widener.set_automation(width["index"], ramp(voice.shape[1]))
    player = engine.make_playback_processor("voice", np.vstack([voice, voice]))
    engine.load_graph([(player, []), (widener, ["voice"])])
    engine.render(5.6)
    assert widener.get_latency_samples() == LATENCY
    check(voice, engine.get_audio()[:, LATENCY:], rising_db=-56)


def test_automated_width_in_ardour(ardour: Ardour, tmp_path: Path) -> None:
    voice = speech()
    file = write(tmp_path / "voice.wav", np.vstack([voice, voice]))
    widener = Insert("Weitfeld Widener", automation={"Width": RAMP})
    check(voice, ardour.create("widener", [Track(file, [widener])]).record(5.6), rising_db=-39)


def test_a_saved_mode_has_its_latency_in_ardour_with_no_window(
    ardour: Ardour, tmp_path: Path
) -> None:
    plugin = "Weitfeld Widener"
    project = ardour.create("iir", [voice_track(tmp_path, plugin)])
    project.edit_state(plugin, lambda state: state["params"].update(mode={"string": "iir"}))
    # Ardour aligns the recording by the latency that it was told.
    assert (
        difference_db(render(tmp_path, "widen voice.wav --mode iir")[:, :RATE], project.record(1.0))
        < -120
    )


def test_a_mono_track_in_ardour_becomes_stereo(ardour: Ardour, tmp_path: Path) -> None:
    voice = speech()
    widener = Insert("Weitfeld Widener", automation={"Width": RAMP})
    track = Track(write(tmp_path / "voice.wav", voice), [widener])
    check(voice, ardour.create("mono", [track]).record(5.6), rising_db=-39)
