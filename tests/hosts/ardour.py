"""Drives Ardour 7 without its window: makes a project, saves it and exports it."""

import base64
import json
import os
import shutil
import subprocess
import warnings
import xml.etree.ElementTree as ET
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import preset
import soundfile
from bundles import BUNDLES, RATE, Audio, read

LIBRARY = Path("/usr/lib/ardour7")
# Ardour 7.3 can deadlock with its own disk thread as an export starts: under load, some 3 times in
# 100. So an export that hangs is tried again, with more patience. Nothing else is.
EXPORT_PATIENCE_S = [60, 120, 300]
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
        for built in BUNDLES.glob("*.vst3"):
            bundle = shutil.copytree(built, home / ".vst3" / built.name)
            # Ardour distrusts a scan that is not clearly newer than the bundle.
            for path in [bundle, *bundle.rglob("*")]:
                os.utime(path, (path.stat().st_mtime - 60,) * 2)
            self._run([LIBRARY / "ardour-vst3-scanner", "-f", bundle], LD_LIBRARY_PATH=str(LIBRARY))

    def _run(self, command: list[str | Path], patience_s: float = 300, **more: str) -> str:
        done = subprocess.run(
            command,
            env=self.environment | more,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=patience_s,
            check=False,
        )
        if done.returncode != 0:
            raise RuntimeError(f"{command[0]} ended with {done.returncode}:\n{done.stdout}")
        return done.stdout

    def _script(self, text: str) -> None:
        """Runs Lua, with the functions of ardour.lua."""
        path = self.home / "script.lua"
        path.write_text(f"{HELPERS.read_text()}\n{text}\nprint('script complete')\n")
        printed = self._run(["ardour7-lua", path])
        if "script complete" not in printed:
            raise RuntimeError(f"the script stopped early:\n{printed}")

    def _project_file(self, name: str) -> Path:
        return self.home / name / f"{name}.ardour"

    def create(self, name: str, tracks: list[Track], seconds: float, outputs: int = 2) -> None:
        """Makes a project whose master has so many channels, and saves and closes it."""
        described = [
            {"channels": soundfile.info(t.file).channels, "inserts": list(map(vars, t.inserts))}
            for t in tracks
        ]
        arguments = [str(self.home / name), name, RATE, outputs, described]
        self._script(f"create_project(table.unpack({lua(arguments)}))")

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

    def edit_state(self, name: str, plugin: str, edit: Callable[[preset.State], None]) -> None:
        """Changes what a plugin has stored in a closed project, as its panel would have."""
        tree = ET.parse(self._project_file(name))
        (chunk,) = tree.findall(f".//Processor[@name='{plugin}']//chunk")
        class_id, state = preset.unpack(base64.b64decode(chunk.text or ""))
        edit(state)
        chunk.text = base64.b64encode(preset.pack(class_id, state)).decode()
        tree.write(self._project_file(name), encoding="UTF-8", xml_declaration=True)

    def resave(self, name: str) -> None:
        """Opens a project, saves it and closes it."""
        self._script(f"resave_project({lua(str(self.home / name))}, {lua(name)})")

    def export(self, name: str) -> Audio:
        """Opens a project and bounces its master."""
        path = self.home / f"{name}.wav"
        options = ["-b", "float", "-s", str(RATE), "-o", str(path)]
        for patience_s in EXPORT_PATIENCE_S:
            path.unlink(missing_ok=True)
            try:
                printed = self._run(
                    ["ardour7-export", *options, self.home / name, name], patience_s
                )
            except subprocess.TimeoutExpired as hang:
                warnings.warn(f"the export hung:\n{hang.output!r}", stacklevel=2)
                continue
            if not path.exists():
                raise RuntimeError(f"Ardour exported nothing:\n{printed}")
            return read(path)
        raise RuntimeError("the export hung each time")
