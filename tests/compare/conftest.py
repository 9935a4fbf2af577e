import pytest

from tests.compare.studies import CountingExecutor


@pytest.fixture
def executor():
    """Runs a study in this process, which saves starting a worker."""
    with CountingExecutor() as counting:
        yield counting
