"""Ardour 7 with its own window, on its dummy back end.

Panels are worked by mouse. Ardour's own controls have no names to find them by, so its transport
is worked and its state is read by Lua, through a hook that looks for a question ten times a second.
"""

import base64
import subprocess
import xml.etree.ElementTree as ET
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ardour import Project, lua, question, read_answer, read_take
from bundles import RATE, Audio
from desktop import Desktop, running
from panel import Panel
from waiting import PATIENCE_S, wait_for

CONFIG = f"""<Ardour>
<Config>
  <Option name="try-autostart-engine" value="1"/>
  <Option name="hide-dummy-backend" value="0"/>
  <Option name="periodic-safety-backups" value="0"/>
</Config>
<Extra><AudioMIDISetup><EngineStates>
  <State backend="None (Dummy)" driver="Normal Speed" device="Silence" input-device=""
    output-device="" sample-rate="{RATE}" buffer-size="1024" n-periods="0" input-latency="0"
    output-latency="0" lm-input="" lm-output="" active="1" use-buffered-io="0"
    midi-option="1 in, 1 out, Silence" lru="1"><MIDIDevices/></State>
</EngineStates></AudioMIDISetup></Extra>
</Ardour>"""
HOOK = """return function()
  local file = io.open(%s, "r+")
  local code = file and file:read("a")
  if file then file:close() end
  if Session and code and code ~= last then last = code; assert(load(code))() end
end"""
# Ardour stores a hook's signals as a row of bits. This one is LuaTimerDS.
TEN_TIMES_A_SECOND = f"{1 << 47:b}"


class Window:
    def __init__(
        self, project: Project, desktop: Desktop, process: subprocess.Popen[bytes]
    ) -> None:
        self.project, self.desktop, self.process = project, desktop, process
        self._questions = 0
        (self.main,) = wait_for(
            "Ardour's window", lambda: self._windows(f"{project.name} - Ardour")
        )

    def _check_alive(self) -> None:
        assert self.process.poll() is None, f"Ardour ended with {self.process.returncode}"

    def _windows(self, title: str) -> list[int]:
        self._check_alive()
        return self.desktop.windows(title)

    def ask(self, code: str) -> Any:
        """Runs Lua with the functions of ardour.lua, and returns what it returns."""
        self._questions += 1
        answer = self.project.folder / f"answer{self._questions}.json"
        draft = self.project.folder / "draft.lua"
        draft.write_text(question(code, answer))
        draft.rename(self.project.folder / "question.lua")

        def is_answered() -> bool:
            self._check_alive()
            return answer.exists() and answer.read_text().endswith("\n")

        wait_for(f"Ardour to run {code}", is_answered)
        return read_answer(answer)

    def panel(self, plugin: str) -> Panel:
        """Brings a plugin's window to the front."""
        (window,) = wait_for(f"{plugin}'s window", lambda: self._windows(f": {plugin} .by"))
        self.desktop.activate(window)
        return Panel(self.desktop, window, self.project.folder / "controls")

    def close_panel(self, panel: Panel) -> None:
        self.desktop.activate(panel.host_window)
        self.desktop.xdotool("key", "alt+F4")
        wait_for("the panel to close", lambda: panel.host_window not in self._windows("."))

    def is_modified(self) -> bool:
        self._check_alive()
        return self.desktop.xdotool("getwindowname", self.main).startswith("*")

    def save(self) -> None:
        self.ask("save()")
        wait_for("the title to lose its star", lambda: not self.is_modified())

    @contextmanager
    def edit(self, what: str) -> Iterator[None]:
        """What is done inside must make Ardour count the project as modified. It is then saved."""
        self.play_on(0.1)
        assert not self.is_modified(), f"the project counts as modified before {what}"
        yield
        wait_for(f"{what} to modify the project", self.is_modified)
        self.play_on(0.1)
        self.save()

    def is_rolling(self) -> bool:
        return bool(self.ask("return Session:transport_rolling()"))

    def position_s(self) -> float:
        return float(self.ask("return Session:transport_sample()") / RATE)

    def play_on(self, seconds: float) -> None:
        """Waits until so much more audio has been played."""
        enough = self.position_s() + seconds
        wait_for("the transport to move", lambda: self.position_s() >= enough)

    def play(self) -> None:
        """Plays from the start, with the project saved."""
        self.ask("rewind() roll()")
        self.play_on(0.1)
        self.save()

    def fall_silent(self, tail_samples: int) -> None:
        """Stops, and lets a tail ring out. Ardour's meters can read silence before it has."""
        self.ask("stop()")
        now = "Session:engine():processed_samples()"
        end = self.ask(f"return {now}") + tail_samples
        wait_for("silence", lambda: self.ask(f"return {now} > {end}"))

    def record(self, seconds: float) -> Audio:
        """What the project plays from the start. It then plays again."""
        take = read_take(self.ask(f"return record({round(seconds * RATE)})"), seconds)
        self.play()
        return take

    def quit(self) -> None:
        """Ardour would ask first if the project were modified."""
        self.ask("stop()")
        self.save()
        self.desktop.activate(self.main)
        self.desktop.xdotool("key", "ctrl+q")
        assert self.process.wait(PATIENCE_S) == 0


def show_panels(project: Project, plugins: list[str]) -> None:
    """Has Ardour open these plugins' windows with the project, and no others."""
    with project.xml() as root:
        for extra in root.findall("Extra"):
            root.remove(extra)
        windows = ET.SubElement(ET.SubElement(root, "Extra"), "UI")
        for route in root.iterfind("Routes/Route"):
            for processor in route.iterfind("Processor"):
                if processor.get("name") in plugins:
                    name = f"P-{route.get('id')}-{processor.get('id')}"
                    place = {"x-off": "10", "y-off": "30", "x-size": "-1", "y-size": "-1"}
                    ET.SubElement(
                        windows, "Window", place | {"custom-ui": "1"}, name=name, visible="1"
                    )


def prepare_settings(project: Project) -> None:
    """Answers the questions of a first run, and installs the hook."""
    settings = project.ardour.settings
    (settings / ".a7").touch()
    (settings / "config").write_text(CONFIG)
    (settings / "instant.xml").write_text("<instant><no-memory-warning/></instant>")
    (project.folder / "question.lua").unlink(missing_ok=True)
    hook = {"n": "tests", "s": "", "f": HOOK % lua(project.folder / "question.lua")}
    stored = base64.b64encode(f"s = {lua(hook)}".encode()).decode()
    (settings / "ui_scripts").write_text(
        f'<UIScripts><ActionHooks><LuaCallback id="1" name="tests" signals="{TEN_TIMES_A_SECOND}">'
        f"{stored}</LuaCallback></ActionHooks></UIScripts>"
    )


@contextmanager
def open_window(desktop: Desktop, project: Project, panels: list[str]) -> Iterator[Window]:
    """Opens a project and plays it. A failure leaves a screenshot in the project's folder."""
    show_panels(project, panels)
    prepare_settings(project)
    controls = project.folder / "controls"
    controls.mkdir(exist_ok=True)
    for stale in controls.iterdir():
        stale.unlink()
    environment = project.ardour.environment | desktop.environment
    # Software OpenGL would otherwise take every core.
    environment |= {"WEITFELD_CONTROLS": str(controls), "LP_NUM_THREADS": "1"}
    command = ["ardour", "--no-announcements", "--no-splash", str(project.file)]
    with running(command, env=environment) as process:
        try:
            window = Window(project, desktop, process)
            window.play()
            yield window
            window.quit()
        except BaseException:
            desktop.screenshot(project.folder / "failure.png")
            process.kill()
            raise
