import pytest

from corridor.engine.warming import warm_up


@pytest.fixture(scope="session", autouse=True)
def _compiled():
    """Compile once, so that the processes which tests start find the kernels on disk."""
    warm_up()
