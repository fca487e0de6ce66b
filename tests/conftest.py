import pytest

from corridor.engine.precompiling import compile_kernels


@pytest.fixture(scope="session", autouse=True)
def _compiled():
    """Compile once, so that the processes which tests start find the kernels on disk."""
    compile_kernels()
