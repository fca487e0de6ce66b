import pytest

from actors.engines import TaskEngine


@pytest.fixture(scope="module")
def shared_ray():
    """One private Ray for a module. Engines opened meanwhile use it."""
    with TaskEngine():
        yield
