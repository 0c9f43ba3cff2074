import highspy
import pytest


@pytest.fixture(autouse=True)
def fresh_highs():
    """These tests run HiGHS on their own thread, where it would keep its number of threads for all later tests."""
    highspy.Highs.resetThreadScheduler(True)
    yield
    highspy.Highs.resetThreadScheduler(True)
