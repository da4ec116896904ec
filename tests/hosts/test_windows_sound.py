"""The Windows plugins and command give the samples of the Linux ones."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest
from bundles import TARGET, WINDOWS_HOST, difference_db, read, render, speech, write
from material import make_layout, make_room
from wine import Wine

NULL_DB = -120


@pytest.mark.parametrize("format", ["clap", "vst3"])
def test_every_class_plays_a_state_from_linux_as_it_does_there(
    wine: Wine, archive: Path, tmp_path: Path, format: str
) -> None:
    linux = os.environ | {"WEITFELD_BUNDLES": str(TARGET / "bundled")}
    subprocess.run(
        [TARGET / "release/weitfeld-host", "play", format, tmp_path], env=linux, check=True
    )
    bundles = {"WEITFELD_BUNDLES": f"Z:{archive / format}"}
    # The samples of released states are found by a Linux path, which is one on Z:.
    said = wine.run(WINDOWS_HOST, "play", format, tmp_path, variables=bundles, cwd=tmp_path)
    assert said.count("sound as they did") == 5
    names = sorted(state.stem for state in tmp_path.glob("*.state"))
    assert len({name.rpartition("-")[0] for name in names}) == 9
    for name in names:
        print(name, end=" ")
        expected, actual = (
            read(tmp_path / f"{name}.{system}.wav") for system in ["linux", "windows"]
        )
        assert difference_db(expected, actual) < NULL_DB, name


@pytest.mark.parametrize(
    "line",
    [
        *(f"widen voice.wav --mode {mode}" for mode in ["fir", "iir", "live", "mono-safe"]),
        "stage --source voice.wav@-2,4 --room studio",
        "stage --source voice.wav@1,3 --room room",
        *(
            f"array --source voice.wav@1,2.5 --layout ring56 --method {method}"
            for method in ["wfs", "lwfs", "nfchoa"]
        ),
        "array --source voice.wav@0.3,0.6 --layout ring.csv --binaural",
    ],
)
def test_the_command_renders_as_on_linux(
    wine: Wine, archive: Path, tmp_path: Path, line: str
) -> None:
    write(tmp_path / "voice.wav", speech()[:, :96_000])
    make_room(tmp_path / "room")
    make_layout(tmp_path / "ring.csv")
    wine.run(archive / "bin/weitfeld.exe", *line.split(), "-o", "windows.wav", cwd=tmp_path)
    assert difference_db(render(tmp_path, line), read(tmp_path / "windows.wav")) < NULL_DB


def test_paths_may_have_drives_spaces_accents_and_other_capitals(
    wine: Wine, archive: Path, tmp_path: Path
) -> None:
    write(tmp_path / "voice.wav", speech()[:, :48_000])
    make_room(tmp_path / "room")
    make_layout(tmp_path / "ring.csv")
    shutil.copytree(tmp_path, folder := wine.d / "Mes Pièces @ Köln")
    (folder / "room").rename(room := folder / "Große Säle")
    (room / "Côté").mkdir()
    (room / "0.wav").rename(room / "Côté/Flûte à gauche.wav")
    (room / "1.wav").rename(wine.c / "On C.wav")
    (room / "positions.csv").rename(table := room / "Positions.CSV")
    table.write_text("file,x,y\nCÔTÉ\\flûte À gauche.WAV,-2,3\nc:\\on c.wav,2,3\n")

    place = r"d:\mes PIÈCES @ köln"
    for task, option, linux, windows in [
        ("stage", "--room", "room", rf"{place}\GROßE säle"),
        ("stage", "--room", "room", rf"\\?\D:\{folder.name}\{room.name}\{table.name}"),
        ("array", "--layout", "ring.csv", rf"{place}\RING.csv"),
        ("array", "--layout", "ring.csv", "D:/Mes Pièces @ Köln/ring.csv"),
    ]:
        words = [task, "--source", rf"{place}\Voice.WAV@1,3", option, windows]
        wine.run(archive / "bin/weitfeld.exe", *words, "-o", rf"{place}\Écoute 1.wav", cwd=wine.c)
        expected = render(tmp_path, f"{task} --source voice.wav@1,3 {option} {linux}")
        assert difference_db(expected, read(folder / "Écoute 1.wav")) < NULL_DB
