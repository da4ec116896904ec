"""The archive and the installer."""

import filecmp
import re
import subprocess
from pathlib import Path

from bundles import packaged
from desktop import Desktop
from waiting import wait_for
from wine import Wine
from wine_host import hosting

PLUGINS = [f"Weitfeld {name}" for name in ["Array", "Meter", "Stage", "Widener"]]
CODE = [
    *(f"clap/{name}.clap" for name in PLUGINS),
    *(f"vst3/{name}.vst3/Contents/x86_64-win/{name}.vst3" for name in PLUGINS),
    "bin/weitfeld.exe",
    "bin/weitfeld-array-live.exe",
]
# These come with every Windows 10, as do those named api-ms-win-core.
WINDOWS_OWN = [
    "advapi32",
    "bcryptprimitives",
    "combase",
    "gdi32",
    "kernel32",
    "msvcrt",
    "ntdll",
    "ole32",
    "oleaut32",
    "opengl32",
    "rpcrt4",
    "shell32",
    "user32",
    "userenv",
    "ws2_32",
]
LISTED = r"HKLM\Software\Microsoft\Windows\CurrentVersion\Uninstall\Weitfeld"


def files_in(folder: Path) -> set[str]:
    return {str(file.relative_to(folder)) for file in folder.rglob("*") if file.is_file()}


def test_the_archive_is_whole_and_needs_only_what_windows_has(archive: Path) -> None:
    project = Path(__file__).parents[2]
    manual = {
        f"{part}/{file}" for part in ["docs", "templates"] for file in files_in(project / part)
    }
    texts = {"README.md", "CREDITS.md", "LICENSE-APACHE", "LICENSE-MIT", "THIRD-PARTY-LICENSES.txt"}
    assert files_in(archive) == {*CODE, *manual, *texts}
    licences = (archive / "THIRD-PARTY-LICENSES.txt").read_text()
    assert "\nrfd v" in licences and "\nx11rb v" not in licences
    for file in CODE:
        headers = subprocess.check_output(["x86_64-w64-mingw32-objdump", "-p", archive / file])
        needed = set(re.findall(r"dll name: (.*)\.dll", headers.decode().lower()))
        others = {name for name in needed if not name.startswith("api-ms-win-core-")}
        assert "kernel32" in others and others <= set(WINDOWS_OWN), file


def test_the_live_program_starts_and_says_that_it_needs_jack(wine: Wine, archive: Path) -> None:
    said = wine.run(archive / "bin/weitfeld-array-live.exe", "--headless", status=1)
    assert "JACK is not installed" in said


def test_the_installer_installs_updates_and_removes(
    wine: Wine, screen: Desktop, archive: Path
) -> None:
    programs, menu = wine.c / "Program Files", wine.c / "ProgramData/Microsoft/Windows/Start Menu"
    own, common = programs / "Weitfeld", programs / "Common Files"
    (common / "VST3").mkdir(parents=True)
    (common / "VST3/Another.vst3").write_text("another maker's")
    before, installer = files_in(programs) | files_in(menu), packaged("*windows*-setup.exe")

    def assert_installed() -> None:
        for file in files_in(archive):
            part, _, rest = file.partition("/")
            place = common / part.upper() / rest if part in ["clap", "vst3"] else own / file
            assert filecmp.cmp(archive / file, place, shallow=False), file

    wine.run(installer, "/S")
    assert_installed()
    assert r"C:\Program Files\Weitfeld\uninstall.exe" in wine.run("reg", "query", LISTED)
    assert len(files_in(menu / "Programs/Weitfeld")) == 3
    assert "weitfeld" in wine.run(r"C:\Program Files\Weitfeld\bin\weitfeld.exe", "--version")

    # While a host has a plugin loaded, neither an update nor a removal touches anything.
    with hosting(wine, screen, common / "VST3", "vst3", "meter", "system") as host:
        assert host.ask("text Heading")
        wine.run(installer, "/S", status=2)
        wine.run(own / "uninstall.exe", "/S", r"_?=C:\PROGRA~FBU\Weitfeld", status=2)
        assert_installed()
    (own / "docs/outdated.md").write_text("of an earlier version")
    wine.run(installer, "/S")
    assert_installed()
    assert not (own / "docs/outdated.md").exists()

    (own / "bin/my set-up.json").write_text("{}")
    wine.run(own / "uninstall.exe", "/S")
    # It goes on as a copy of itself, so that it can remove its own file.
    wait_for("the entry to go", lambda: wine.spawn("reg", "query", LISTED).wait() == 1)
    assert files_in(programs) | files_in(menu) == before | {"Weitfeld/bin/my set-up.json"}
    assert not list(common.rglob("Weitfeld*"))
