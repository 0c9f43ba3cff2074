from ssa_mip.methods.registry import METHODS
from ssa_mip.methods.running import warm_up


def pytest_sessionstart(session):
    """Compile once, before any worker or child process starts, so that they all find the cache filled."""
    if not hasattr(session.config, "workerinput"):
        for method in METHODS:
            warm_up(method)
