import pytest

import cfijax as cx
from tests.visibility.scan import LOW, saved


@pytest.fixture(scope="session")
def low(tmp_path_factory):
    """A satellite at 550 km and 53 deg, without polar motion."""
    return cx.load_orbit(saved(tmp_path_factory.mktemp("sets"), LOW), earth=cx.Earth.cfi())


@pytest.fixture(scope="session")
def start():
    return cx.Epoch.parse("2021-03-04")
