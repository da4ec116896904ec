"""A panel in a JUCE host's window, which DawDreamer provides."""

import sys
from pathlib import Path

from bundles import RATE, vst3
from desktop import Desktop, running
from panel import Panel
from waiting import PATIENCE_S, wait_for

# It returns when the window has been closed.
HOST = f"""
import sys, dawdreamer
engine = dawdreamer.RenderEngine({RATE}, 256)
engine.make_plugin_processor("plugin", sys.argv[1]).open_editor()
"""


def wait_until_idle(pid: int) -> None:
    """JUCE answers a plugin's new size by a posted message, which holds a bare pointer. It crashes
    if the window closes first. Its loop sleeps for a millisecond whenever no message waits."""

    def sleeps() -> int:
        status = Path(f"/proc/{pid}/status").read_text()
        return int(status.split("\nvoluntary_ctxt_switches:")[1].split()[0])

    before = sleeps()
    wait_for("the host to be idle", lambda: sleeps() > before + 200)


def test_the_window_follows_the_zoom_and_closes_cleanly(desktop: Desktop, tmp_path: Path) -> None:
    environment = desktop.environment | {"HOME": str(tmp_path), "WEITFELD_CONTROLS": str(tmp_path)}
    with running([sys.executable, "-c", HOST, str(vst3("Widener"))], env=environment) as host:
        (window,) = wait_for("the host's window", lambda: desktop.windows("^DawDreamer"))
        panel = Panel(desktop, window, tmp_path, silent=True)
        desktop.activate(window)
        width, host_width = (desktop.rect(each)[2] for each in [panel.window, window])
        panel.choose("Zoom", "125 %")
        wait_for("the window to grow", lambda: desktop.rect(window)[2] == host_width + width / 4)
        wait_for("the panel to grow", lambda: desktop.rect(panel.window)[2] == width * 5 / 4)
        wait_until_idle(host.pid)
        desktop.xdotool("key", "alt+F4")
        assert host.wait(PATIENCE_S) == 0
