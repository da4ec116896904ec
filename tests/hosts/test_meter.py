"""The Meter's VST3 leaves audio as it is, in two hosts."""

from pathlib import Path

import dawdreamer
import numpy as np
from ardour import Ardour, Insert, Track
from bundles import RATE, speech, vst3, write


def test_audio_passes_bit_for_bit_in_dawdreamer() -> None:
    voice = speech()[:, : 2 * RATE]
    stereo = np.vstack([voice, voice[:, ::-1]])
    engine = dawdreamer.RenderEngine(RATE, 128)
    meter = engine.make_plugin_processor("meter", str(vst3("Meter")))
    engine.load_graph([(engine.make_playback_processor("voice", stereo), []), (meter, ["voice"])])
    engine.render(2.0)
    assert meter.get_latency_samples() == 0
    assert np.array_equal(engine.get_audio(), stereo)


def test_sixteen_channels_pass_in_order_in_ardour(ardour: Ardour, tmp_path: Path) -> None:
    noise = np.random.default_rng(1).uniform(-0.5, 0.5, (16, RATE)).astype(np.float32)
    track = Track(write(tmp_path / "noise.wav", noise), [Insert("Weitfeld Meter 16")])
    assert np.array_equal(ardour.create("meter", [track], outputs=16).record(1.0), noise)
