"""The command loses no file and leaves none behind, by Windows' rules for names and open files."""

from pathlib import Path

import numpy as np
import pytest
from bundles import read, speech, write
from waiting import wait_for
from wine import Wine, compile_c


@pytest.fixture
def command(archive: Path, tmp_path: Path) -> Path:
    write(tmp_path / "voice.wav", speech()[:, :24_000])
    return archive / "bin/weitfeld.exe"


def names_in(folder: Path) -> list[str]:
    return sorted(file.name for file in folder.iterdir())


@pytest.mark.parametrize(
    ("outputs", "cause"),
    [
        ("-o y.out --field Y.OUT", "two outputs have this name"),
        (r"-o é.wav --field .\É.wav.", "two outputs have this name"),
        ("-o take1:2.wav", "a name on Windows cannot hold"),
        ("--field VOICE.WAV", "would replace an input"),
    ],
)
def test_names_that_only_windows_would_mistake_are_refused(
    wine: Wine, command: Path, tmp_path: Path, outputs: str, cause: str
) -> None:
    line = f"array --source voice.wav@0,3 --layout ring56 {outputs}"
    assert cause in wine.run(command, *line.split(), cwd=tmp_path, status=1)
    assert names_in(tmp_path) == ["voice.wav"]


def test_a_render_may_replace_its_own_input(wine: Wine, command: Path, tmp_path: Path) -> None:
    wine.run(command, "widen", "voice.wav", "-o", "voice.wav", cwd=tmp_path)
    assert names_in(tmp_path) == ["voice.wav"] and len(read(tmp_path / "voice.wav")) == 2


def test_an_output_that_is_open_elsewhere_is_named_as_such(
    wine: Wine, command: Path, tmp_path: Path
) -> None:
    (held := tmp_path / "held.wav").write_text("old")
    with wine.spawn(compile_c("hold.c", wine.d / "hold.exe"), held.name, cwd=tmp_path) as holder:
        assert holder.stdout and holder.stdout.readline() == "open\n"
        said = wine.run(command, "widen", "voice.wav", "-o", "held.wav", cwd=tmp_path, status=1)
    assert "held.wav" in said and "open in another program" in said
    assert held.read_text() == "old" and names_in(tmp_path) == ["held.wav", "voice.wav"]


def test_ctrl_c_leaves_the_old_output_and_nothing_else(
    wine: Wine, command: Path, tmp_path: Path
) -> None:
    interrupt = compile_c("interrupt.c", wine.d / "interrupt.exe")
    write(tmp_path / "voice.wav", np.tile(speech(), 100))
    (tmp_path / "out.wav").write_text("old")
    line = "array --source voice.wav@0,3 --layout ring56 --method lwfs --binaural -o out.wav"

    def is_writing() -> bool:
        try:
            return any(
                file.is_file() and file.stat().st_size for file in tmp_path.glob(".weitfeld-*")
            )
        except FileNotFoundError:
            return False

    with wine.spawn(interrupt, "--", f"Z:{command}", *line.split(), cwd=tmp_path) as process:
        wait_for("the temporary file", is_writing)
        assert process.communicate("\n")[0].strip() == "130"
    assert names_in(tmp_path) == ["out.wav", "voice.wav"]
    assert (tmp_path / "out.wav").read_text() == "old"
