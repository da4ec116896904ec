"""Recorded speech through Stage's VST3 in two hosts, against the command and its own response."""

import subprocess
from pathlib import Path

import dawdreamer
import numpy as np
from ardour import Ardour, Insert, Track
from bundles import COMMAND, RATE, Audio, difference_db, read, speech, vst3, write

SECONDS = 5.0
FRAMES = int(SECONDS * RATE)


def command(folder: Path, sources: list[tuple[Audio, str]]) -> Audio:
    """What `weitfeld stage` renders for mono signals at their positions."""
    words: list[str | Path] = [COMMAND, "stage", "-o", folder / "command.wav"]
    for number, (signal, position) in enumerate(sources):
        words += ["--source", f"{write(folder / f'{number}.wav', signal)}@{position}"]
    subprocess.run(words, check=True)
    return read(folder / "command.wav")[:, :FRAMES]


def test_a_moving_source_in_dawdreamer(tmp_path: Path) -> None:
    voice = speech()
    engine = dawdreamer.RenderEngine(RATE, 128)
    stage = engine.make_plugin_processor("stage", str(vst3("Stage")))
    (x,) = [p for p in stage.get_parameters_description() if p["name"] == "X"]
    # From 5 m to the left, across the stage between 1 s and 2 s, to 2.5 m to the right.
    metres = np.interp(np.arange(FRAMES) / RATE, [1.0, 2.0], [-5.0, 2.5])
    stage.set_automation(x["index"], (0.5 + metres / 80).astype(np.float32))
    player = engine.make_playback_processor("voice", np.vstack([voice, voice]))
    engine.load_graph([(player, []), (stage, ["voice"])])
    engine.render(SECONDS)
    output = engine.get_audio()
    assert stage.get_latency_samples() == 0
    before, after = slice(0, RATE), slice(int(4.5 * RATE), FRAMES)
    assert difference_db(command(tmp_path, [(voice, "-5,4")])[:, before], output[:, before]) < -140
    assert difference_db(command(tmp_path, [(voice, "2.5,4")])[:, after], output[:, after]) < -140


def test_the_ensemble_in_ardour_equals_the_command(ardour: Ardour, tmp_path: Path) -> None:
    voice = speech()
    inputs = np.zeros((16, voice.shape[1]), dtype=np.float32)
    seats = {0: "-2.5,4", 4: "5,4", 15: "0,2.5"}
    for channel in seats:
        inputs[channel] = np.roll(voice[0], 9000 * channel) / 4
    track = Track(write(tmp_path / "inputs.wav", inputs), [Insert("Weitfeld Stage Ensemble")])
    output = ardour.create("ensemble", [track], outputs=16).record(SECONDS)
    expected = command(tmp_path, [(inputs[c : c + 1], seat) for c, seat in seats.items()])
    assert difference_db(expected, output[:2, :FRAMES]) < -135
    assert not output[2:].any()
