"""Array's VST3 in two hosts: the order of its outputs, and ADM-OSC from an independent client."""

import json
from pathlib import Path

import dawdreamer
import numpy as np
import preset
import pytest
from ardour import Ardour, Insert, Track
from array_tools import remote_control
from bundles import RATE, Audio, vst3, write

SPEED_OF_SOUND = 343.0
# Each loudspeaker of a line has a delay of its own, on top of the sound's travel to it.
DELAY_STEP_S = 0.0003
SOURCE = (-0.8, 6.4)
SPACING = 0.05
DISTANCE = 1.5
IMPULSE_AT = RATE // 10


def line_x(count: int) -> list[float]:
    return [SPACING * (index - (count - 1) / 2) for index in range(count)]


def store_line(state: preset.State, count: int) -> None:
    speaker = {"normal": {"x": 0, "y": -1}, "weight": SPACING, "gain": 1, "subwoofer": False}
    speakers = [
        speaker
        | {
            "channel": channel,
            "position": {"x": x, "y": DISTANCE},
            "delay_s": DELAY_STEP_S * channel,
        }
        for channel, x in enumerate(line_x(count), 1)
    ]
    setup = {"layout": {"name": "Line", "loudspeakers": speakers}, "settings": {"taper": 0}}
    state["fields"]["setup"] = json.dumps(setup)
    state["params"] |= {"x_1": {"f32": SOURCE[0]}, "y_1": {"f32": SOURCE[1]}}


def impulse() -> Audio:
    audio = np.zeros((16, RATE // 4), dtype=np.float32)
    audio[0, IMPULSE_AT] = 0.5
    return audio


def check_order(output: Audio, count: int) -> None:
    """`output` has its latency removed."""
    assert len(output) == count
    metres = np.hypot(np.array(line_x(count)) - SOURCE[0], DISTANCE - SOURCE[1])
    seconds = metres / SPEED_OF_SOUND + DELAY_STEP_S * np.arange(1, count + 1)
    expected = IMPULSE_AT + seconds * RATE
    assert np.diff(expected).min() > 4
    error = np.abs(np.abs(output).argmax(axis=1) - expected).max()
    print(f"{count} outputs: at most {error:.2f} samples off")
    assert error < 0.7


class DawDreamer:
    """Array 64, the bundle's first class, with an impulse on its first input."""

    def __init__(self) -> None:
        self.engine = dawdreamer.RenderEngine(RATE, 256)
        self.plugin = self.engine.make_plugin_processor("array", str(vst3("Array")))
        player = self.engine.make_playback_processor("impulse", impulse())
        self.engine.load_graph([(player, []), (self.plugin, ["impulse"])])

    def load(self, state: preset.State, folder: Path) -> None:
        path = folder / "array.vstpreset"
        path.write_bytes(preset.pack(b"WeitfeldArray064".hex().upper().encode(), state))
        self.plugin.load_vst3_preset(str(path))

    def render(self) -> Audio:
        self.engine.render(0.25)
        audio: Audio = self.engine.get_audio()[:, self.plugin.get_latency_samples() :]
        return audio


def empty_state() -> preset.State:
    return {"params": {}, "fields": {"format": "1"}}


def test_64_outputs_are_in_order_in_dawdreamer(tmp_path: Path) -> None:
    host, state = DawDreamer(), empty_state()
    store_line(state, 64)
    host.load(state, tmp_path)
    check_order(host.render(), 64)


@pytest.mark.parametrize("count", [64, 128])
def test_outputs_are_in_order_in_ardour(ardour: Ardour, tmp_path: Path, count: int) -> None:
    plugin = f"Weitfeld Array {count}"
    track = Track(write(tmp_path / "impulse.wav", impulse()), [Insert(plugin)])
    project = ardour.create(f"array{count}", [track], outputs=count)
    project.edit_state(plugin, lambda state: store_line(state, count))
    check_order(project.record(0.25), count)


def test_the_adm_osc_client_moves_a_source(tmp_path: Path) -> None:
    host, state = DawDreamer(), empty_state()
    store_line(state, 64)
    with remote_control() as remote:
        osc = {"enabled": True, "port": remote.port, "reply_port": remote.reply_port, "range_m": 8}
        state["fields"]["setup"] = json.dumps(json.loads(state["fields"]["setup"]) | {"osc": osc})
        state["params"] = {}
        host.load(state, tmp_path)
        host.render()

        remote.client.send_object_cartesian_position(1, (SOURCE[0] / 8, SOURCE[1] / 8, 0.0))
        azimuth, _, distance = remote.ask("/adm/obj/1/aed")
        assert azimuth == pytest.approx(np.degrees(np.arctan2(0.8, 6.4)))
        assert distance == pytest.approx(np.hypot(0.8, 6.4) / 8)
        check_order(host.render(), 64)

        remote.client.send_object_mute(1, 1)
        assert remote.ask("/adm/obj/1/mute") == (1,)
        assert not host.render().any()
