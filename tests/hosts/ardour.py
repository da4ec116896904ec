"""Drives Ardour 7 without its window: makes a project, edits its file and records what it plays."""

import base64
import json
import os
import shutil
import subprocess
import xml.etree.ElementTree as ET
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import preset
import soundfile
from bundles import BUNDLES, RATE, TEMPLATES, Audio, read
from waiting import PATIENCE_S

LIBRARY = Path("/usr/lib/ardour7")
# Ardour's "superclock", in which a project states its times.
TICKS_PER_SECOND = 282_240_000
FUNCTIONS = Path(__file__).with_name("ardour.lua").read_text()


@dataclass
class Insert:
    """A plugin on a track."""

    name: str
    # For each parameter's name, (seconds, value) pairs that Ardour joins with straight lines.
    automation: dict[str, list[tuple[float, float]]] = field(default_factory=dict)


@dataclass
class Track:
    """A file that plays from the start, so many times over."""

    file: Path
    inserts: list[Insert]
    repeats: int = 1
    strict_io: bool = False


def lua(value: object) -> str:
    """A Lua literal."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"[{lua(k)}] = {lua(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "{" + ", ".join(map(lua, value)) + "}"
    return json.dumps(str(value) if isinstance(value, Path) else value, ensure_ascii=False)


def question(code: str, answer: Path) -> str:
    """Lua that runs `code` with the functions of ardour.lua, and answers in a file."""
    return f"{FUNCTIONS}\nanswer({lua(answer)}, function()\n{code}\nend)\n"


def read_answer(answer: Path) -> Any:
    worked, result = json.loads(answer.read_text())
    answer.unlink()
    if not worked:
        raise RuntimeError(f"Ardour's script failed: {result}")
    return result


def read_take(files: list[str], seconds: float) -> Audio:
    take = np.vstack([read(Path(file)) for file in files])[:, : round(seconds * RATE)]
    assert take.shape[1] == round(seconds * RATE)
    return take


class Ardour:
    """An Ardour with a home folder of its own, in which bundles and templates are installed."""

    def __init__(self, home: Path) -> None:
        self.home = home
        self.settings = home / ".config/ardour7"
        self.environment = {"PATH": os.environ["PATH"], "HOME": str(home), "LANG": "C.UTF-8"}
        shutil.copytree(TEMPLATES, self.settings / "templates")
        for built in BUNDLES.glob("*.vst3"):
            bundle = shutil.copytree(built, home / ".vst3" / built.name)
            # Ardour distrusts a scan that is not clearly newer than the bundle.
            for path in [bundle, *bundle.rglob("*")]:
                os.utime(path, (path.stat().st_mtime - 60,) * 2)
            self.run([LIBRARY / "ardour-vst3-scanner", "-f", bundle], LD_LIBRARY_PATH=str(LIBRARY))

    def run(self, command: list[str | Path], **more: str) -> str:
        done = subprocess.run(
            command,
            env=self.environment | more,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=PATIENCE_S,
            check=False,
        )
        if done.returncode != 0:
            raise RuntimeError(f"{command[0]} ended with {done.returncode}:\n{done.stdout}")
        return done.stdout

    def script(self, code: str) -> Any:
        path, answer = self.home / "script.lua", self.home / "script.json"
        path.write_text(question(f"use_dummy_backend()\n{code}", answer) + "close_session()\n")
        printed = self.run(["ardour7-lua", path])
        if not answer.exists():
            raise RuntimeError(f"the script stopped early:\n{printed}")
        return read_answer(answer)

    def create(self, name: str, tracks: list[Track], outputs: int = 2) -> "Project":
        """Makes a project whose tracks are summed on so many channels. Each has its file's name."""
        project = Project(self, name)
        described = [
            asdict(track)
            | {"name": track.file.stem, "channels": soundfile.info(track.file).channels}
            for track in tracks
        ]
        self.script(
            f"assert(create_session({lua(project.folder)}, {lua(name)}, {RATE}))"
            f"add_tracks({lua(described)}, {outputs}) save()"
        )
        for track in tracks:
            project.add_file(track.file.stem, track.file, track.repeats)
        return project

    def create_from_template(self, name: str, template: str) -> "Project":
        project = Project(self, name)
        self.run(["ardour7-new_session", "-s", str(RATE), "-t", template, project.folder])
        return project


class Project:
    """A project's folder and file."""

    def __init__(self, ardour: Ardour, name: str) -> None:
        self.ardour, self.name = ardour, name
        self.folder = ardour.home / name
        self.file = self.folder / f"{name}.ardour"

    def script(self, code: str) -> Any:
        """Opens it, runs Lua and closes it."""
        opening = f"assert(load_session({lua(self.folder)}, {lua(self.name)}))"
        return self.ardour.script(f"{opening}\n{code}")

    def record(self, seconds: float) -> Audio:
        """Opens it and plays it from the start."""
        return read_take(self.script(f"return record({round(seconds * RATE)})"), seconds)

    @contextmanager
    def xml(self) -> Iterator[ET.Element]:
        tree = ET.parse(self.file)
        yield tree.getroot()
        tree.write(self.file, encoding="UTF-8", xml_declaration=True)

    def add_file(self, track: str, file: Path, repeats: int = 1) -> None:
        """Ardour imports audio only through a dialog, so this writes the regions itself."""
        info = soundfile.info(file)
        with self.xml() as root:
            first_id = int(root.attrib["id-counter"]) + 1
            ids = map(str, range(first_id, first_id + info.channels + repeats))
            root.set("id-counter", str(first_id + info.channels + repeats))
            region = {"name": file.stem, "type": "audio", "channels": str(info.channels)}
            region |= {"start": "0", "fade-in-active": "0", "fade-out-active": "0"}
            for channel in range(info.channels):
                source = {"name": str(file), "origin": str(file), "channel": str(channel)}
                source |= {"id": next(ids), "type": "audio", "flags": ""}
                ET.SubElement(root.findall("Sources")[0], "Source", source)
                region |= {f"{kind}source-{channel}": source["id"] for kind in ["", "master-"]}
            (route,) = root.findall(f"Routes/Route[@name='{track}']")
            (playlist,) = root.findall(f"Playlists/Playlist[@id='{route.get('audio-playlist')}']")
            ticks = info.frames * TICKS_PER_SECOND // RATE
            for number in range(repeats):
                length_at_position = f"a{ticks}@a{number * ticks}"
                ET.SubElement(playlist, "Region", region, id=next(ids), length=length_at_position)

    def stored(self, plugin: str) -> dict[str, Any]:
        """What a plugin stored when the project was last saved."""
        text = chunk(ET.parse(self.file).getroot(), plugin).text
        return preset.flatten(preset.unpack(base64.b64decode(text or ""))[1])

    def edit_state(self, plugin: str, edit: Callable[[preset.State], None]) -> None:
        """Changes what a plugin has stored, as its panel would have."""
        with self.xml() as root:
            stored = chunk(root, plugin)
            class_id, state = preset.unpack(base64.b64decode(stored.text or ""))
            edit(state)
            stored.text = base64.b64encode(preset.pack(class_id, state)).decode()


def chunk(project: ET.Element, plugin: str) -> ET.Element:
    (found,) = project.findall(f".//Processor[@name='{plugin}']//chunk")
    return found
