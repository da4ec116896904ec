import pytest
from ardour import Ardour


@pytest.fixture(scope="session")
def ardour(tmp_path_factory: pytest.TempPathFactory) -> Ardour:
    return Ardour(tmp_path_factory.mktemp("ardour"))
