"""A Windows of the tests' own, under Wine.

As a program it takes a folder to keep that in, and a `cargo test` command whose tests run there.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from desktop import start_desktop
from waiting import PATIENCE_S


def compile_c(name: str, to: Path, *options: str) -> Path:
    source = Path(__file__).parent / "windows" / name
    subprocess.run(["x86_64-w64-mingw32-gcc", "-Wall", *options, source, "-o", to], check=True)
    return to


class Wine:
    """`folder` holds the drives C: and D:."""

    def __init__(self, folder: Path, environment: dict[str, str]) -> None:
        self.c, self.d = folder / "prefix/drive_c", folder / "d"
        self.environment = environment | {
            "HOME": str(folder),
            "LANG": "C.UTF-8",
            "WINEPREFIX": str(folder / "prefix"),
            # Its errors stay on: they alone say why a program has not started.
            "WINEDEBUG": "fixme-all",
            # Otherwise it would download .NET and a browser, and add to the desktop's menus.
            "WINEDLLOVERRIDES": "mscoree,mshtml,winemenubuilder.exe=",
        }

    def _quietly(self, *words: str, check: bool = True) -> None:
        """Wine's services would hold a pipe open."""
        nowhere = subprocess.DEVNULL
        subprocess.run(words, env=self.environment, stdout=nowhere, stderr=nowhere, check=check)

    def start(self) -> None:
        self.c.parent.mkdir(parents=True, exist_ok=True)
        self._quietly("wineserver", "--persistent")
        self._quietly("wine", "wineboot")
        if not self.d.exists():
            self.d.mkdir()
            (drive := self.c.parent / "dosdevices/d:").unlink(missing_ok=True)
            drive.symlink_to(self.d)
            library = self.c / "windows/system32/bcryptprimitives.dll"
            compile_c("bcryptprimitives.c", library, "-shared")
            # Otherwise Wine decides for every program how it deals with the screen's scale.
            self._set_desktop("DpiScalingVer", 0x1018)

    def stop(self) -> None:
        """Ends the server of this prefix, with its programs."""
        self._quietly("wineserver", "--kill", check=False)
        self._quietly("wineserver", "--wait")

    def _set_desktop(self, name: str, value: int) -> None:
        words = ["add", r"HKCU\Control Panel\Desktop", "/v", name, "/t", "REG_DWORD", "/f"]
        self._quietly("wine", "reg", *words, "/d", str(value))

    def set_scale(self, percent: int) -> None:
        self._set_desktop("LogPixels", 96 * percent // 100)
        self._quietly("wine", "wineboot", "--end-session")
        self.stop()
        self.start()

    def spawn(
        self, *words: object, variables: dict[str, str] | None = None, **options: Any
    ) -> subprocess.Popen[str]:
        """The program starts in D:\\."""
        return subprocess.Popen(
            ["wine", *map(str, words)],
            env=self.environment | (variables or {}),
            cwd=options.pop("cwd", self.d),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            **options,
            text=True,
        )

    def run(self, *words: object, status: int = 0, **options: Any) -> str:
        """Returns all that the program has said."""
        with self.spawn(*words, stderr=subprocess.STDOUT, **options) as process:
            try:
                said = process.communicate(timeout=PATIENCE_S)[0]
            finally:
                process.kill()
        assert process.returncode == status, f"{words} ended with {process.returncode}: {said}"
        return said


@contextmanager
def start_wine(folder: Path, environment: dict[str, str]) -> Iterator[Wine]:
    wine = Wine(folder, environment)
    try:
        wine.start()
        yield wine
    finally:
        wine.stop()


def main() -> int:
    # Without a screen Wine makes no window, not even the hidden one of a VST3's event loop.
    with (
        TemporaryDirectory() as home,
        start_desktop(Path(home)) as desktop,
        start_wine(Path(sys.argv[1]).absolute(), desktop.environment) as wine,
    ):
        own = {name: value for name, value in wine.environment.items() if name != "HOME"}
        runner = {"CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUNNER": "wine"}
        return subprocess.call(sys.argv[2:], env=os.environ | own | runner)


if __name__ == "__main__":
    sys.exit(main())
