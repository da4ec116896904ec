"""Drives Ardour 7 without its window: makes a project, saves it and exports it."""

import base64
import json
import os
import shutil
import struct
import subprocess
import time
import warnings
import xml.etree.ElementTree as ET
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import soundfile
from bundles import BUNDLES, RATE, Audio, read

LIBRARY = Path("/usr/lib/ardour7")
TRIES = 3
HELPERS = Path(__file__).with_name("ardour.lua")


@dataclass
class Insert:
    """A plugin on a track. Parameters go by name, with values from 0 to 1."""

    name: str
    settings: dict[str, float] = field(default_factory=dict)
    # For each parameter, (seconds, value) pairs that Ardour joins with straight lines.
    automation: dict[str, list[tuple[float, float]]] = field(default_factory=dict)


@dataclass
class Track:
    """A file that plays from the start. The track's outputs go to the master in order."""

    file: Path
    inserts: list[Insert]


def lua(value: object) -> str:
    """A Lua literal."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"[{lua(k)}] = {lua(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "{" + ", ".join(map(lua, value)) + "}"
    return json.dumps(value, ensure_ascii=False)


class Ardour:
    """An Ardour with a home folder of its own, in which the bundles are installed."""

    def __init__(self, home: Path) -> None:
        self.home = home
        self.environment = {"PATH": os.environ["PATH"], "HOME": str(home), "LANG": "C.UTF-8"}
        bundles = [
            shutil.copytree(bundle, home / ".vst3" / bundle.name)
            for bundle in BUNDLES.glob("*.vst3")
        ]
        # Ardour distrusts a scan that is not clearly newer than the bundle.
        time.sleep(3)
        for bundle in bundles:
            self._run([LIBRARY / "ardour-vst3-scanner", "-f", bundle], LD_LIBRARY_PATH=str(LIBRARY))

    def _run(self, command: list[str | Path], creates: Path | None = None, **more: str) -> str:
        """Ardour 7.3 can deadlock with its disk thread as an export starts, so it gets 3 tries."""
        failure = ""
        for _ in range(TRIES):
            if creates:
                shutil.rmtree(creates, ignore_errors=True)
            try:
                done = subprocess.run(
                    command,
                    env=self.environment | more,
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.STDOUT,
                    text=True,
                    timeout=60,
                    check=False,
                )
            except subprocess.TimeoutExpired as hang:
                failure = f"{command[0]} hung:\n{hang.output!r}"
            else:
                if done.returncode == 0:
                    return done.stdout
                failure = f"{command[0]} ended with {done.returncode}:\n{done.stdout}"
            warnings.warn(failure, stacklevel=2)
        raise RuntimeError(failure)

    def script(self, text: str, creates: Path | None = None) -> str:
        """Runs Lua, with the functions of ardour.lua, and returns what it printed."""
        path = self.home / "script.lua"
        path.write_text(f"{HELPERS.read_text()}\n{text}\nprint('script complete')\n")
        printed = self._run(["ardour7-lua", path], creates)
        if "script complete" not in printed:
            raise RuntimeError(f"the script stopped early:\n{printed}")
        return printed

    def _project_file(self, name: str) -> Path:
        return self.home / name / f"{name}.ardour"

    def create(self, name: str, tracks: list[Track], seconds: float, outputs: int = 2) -> None:
        """Makes a project whose master has so many channels, and saves and closes it."""
        described = [
            {"channels": soundfile.info(t.file).channels, "inserts": list(map(vars, t.inserts))}
            for t in tracks
        ]
        arguments = [str(self.home / name), name, RATE, outputs, described]
        self.script(f"create_project(table.unpack({lua(arguments)}))", self.home / name)

        # Importing audio needs Ardour's window, so the range and the regions are written into the project.
        tree = ET.parse(self._project_file(name))
        span = {"name": "session", "start": "0", "end": str(int(seconds * RATE)), "locked": "0"}
        span |= {"id": "800000", "flags": "IsSessionRange"}
        ET.SubElement(tree.findall("Locations")[0], "Location", span)
        playlists = {
            p.get("name", "").split(".")[0]: p for p in tree.iterfind("Playlists/Playlist")
        }
        for number, track in enumerate(tracks, 1):
            info = soundfile.info(track.file)
            region = {"name": f"region{number}", "id": str(900_000 + number), "type": "audio"}
            region |= {"start": "0", "position": "0", "length": str(info.frames)}
            region |= {
                "channels": str(info.channels),
                "fade-in-active": "0",
                "fade-out-active": "0",
            }
            for channel in range(info.channels):
                source = str(1_000_000 + 1000 * number + channel)
                region |= {f"source-{channel}": source, f"master-source-{channel}": source}
                file = {"name": str(track.file), "origin": str(track.file), "channel": str(channel)}
                ET.SubElement(
                    tree.findall("Sources")[0], "Source", file, id=source, type="audio", flags=""
                )
            ET.SubElement(playlists[f"track{number}"], "Region", region)
        tree.write(self._project_file(name), encoding="UTF-8", xml_declaration=True)

    def edit_state(self, name: str, plugin: str, edit: Callable[[dict[str, Any]], None]) -> None:
        """Changes what a plugin has stored in a closed project, as its panel would have."""
        tree = ET.parse(self._project_file(name))
        (chunk,) = tree.findall(f".//Processor[@name='{plugin}']//chunk")
        # A VST3 preset: 40 bytes of header, the place of its list of parts, then the state.
        preset = base64.b64decode(chunk.text or "")
        state, _ = json.JSONDecoder().raw_decode(preset[48:].decode(errors="ignore"))
        edit(state)
        data = json.dumps(state).encode()
        parts = b"List" + struct.pack("<i4sqq", 1, b"Comp", 48, len(data))
        preset = preset[:40] + struct.pack("<q", 48 + len(data)) + data + parts
        chunk.text = base64.b64encode(preset).decode()
        tree.write(self._project_file(name), encoding="UTF-8", xml_declaration=True)

    def resave(self, name: str) -> None:
        """Opens a project, saves it and closes it."""
        self.script(f"resave_project({lua(str(self.home / name))}, {lua(name)})")

    def export(self, name: str) -> Audio:
        """Opens a project and bounces its master."""
        path = self.home / f"{name}.wav"
        path.unlink(missing_ok=True)
        options = ["-b", "float", "-s", str(RATE), "-o", str(path)]
        printed = self._run(["ardour7-export", *options, self.home / name, name])
        if not path.exists():
            raise RuntimeError(f"Ardour exported nothing:\n{printed}")
        return read(path)
