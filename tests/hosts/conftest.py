from collections.abc import Iterator

import pytest
from ardour import Ardour
from desktop import Desktop, start_desktop


@pytest.fixture(scope="session")
def ardour(tmp_path_factory: pytest.TempPathFactory) -> Ardour:
    return Ardour(tmp_path_factory.mktemp("ardour"))


@pytest.fixture(scope="session")
def desktop(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Desktop]:
    with start_desktop(tmp_path_factory.mktemp("desktop")) as started:
        yield started
