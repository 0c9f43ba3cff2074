from ssa_mip.solving import METHODS, compile_kernels


def pytest_sessionstart(session):
    """Compile once, before any worker or child process starts, so that they all find the cache filled."""
    if not hasattr(session.config, "workerinput"):
        for method in METHODS:
            compile_kernels(method)
