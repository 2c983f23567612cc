import pytest

from workspace import SMALL, Workspace


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """The small config, built once. Tests that change anything take `copy`."""
    workspace = Workspace(tmp_path_factory.mktemp("built") / "Schrödinger's café (1)")
    workspace.printed = workspace.run(*SMALL, cores=8)
    return workspace


@pytest.fixture
def copy(built, tmp_path):
    return Workspace(tmp_path / "copy é", like=built)


@pytest.fixture
def fresh(tmp_path):
    return Workspace(tmp_path / "fresh é")
