import zipfile
from collections.abc import Iterator
from pathlib import Path

import pytest
from ardour import Ardour
from bundles import packaged
from desktop import Desktop, start_desktop
from wine import Wine, start_wine


@pytest.fixture(scope="session")
def ardour(tmp_path_factory: pytest.TempPathFactory) -> Ardour:
    return Ardour(tmp_path_factory.mktemp("ardour"))


@pytest.fixture(scope="session")
def desktop(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Desktop]:
    with start_desktop(tmp_path_factory.mktemp("desktop")) as started:
        yield started


@pytest.fixture(scope="session")
def screen(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Desktop]:
    with start_desktop(tmp_path_factory.mktemp("screen"), "1920x1080") as started:
        yield started


@pytest.fixture(scope="session")
def wine(tmp_path_factory: pytest.TempPathFactory, screen: Desktop) -> Iterator[Wine]:
    with start_wine(tmp_path_factory.mktemp("wine"), screen.environment) as started:
        yield started


@pytest.fixture(scope="session")
def archive(wine: Wine) -> Path:
    """The Windows archive's folder, unpacked under a name with spaces and accents."""
    with zipfile.ZipFile(packaged("*windows*.zip")) as packed:
        packed.extractall(folder := wine.d / "Téléchargés à part")
    (root,) = folder.iterdir()
    return root
