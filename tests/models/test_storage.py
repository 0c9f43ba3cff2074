from pathlib import Path

import numpy as np
import pytest

from ssa_models.arguments import evaluate
from ssa_models.result import Status
from ssa_models.storage import load, save
from tests.odd import odd_instance

SAMPLES = Path(__file__).parents[1] / "samples"


def test_the_samples_of_version_1_still_load():
    """Files that users saved with the first release keep their meaning."""
    instance, result = load(SAMPLES / "instance-v1.npz"), load(SAMPLES / "result-v1.npz")
    assert evaluate(instance, result.placements).objective == result.objective == 23
    assert result.status is Status.FINISHED
    assert result.history[-1].bound == result.lower_bound == 21


def test_what_is_saved_comes_back(tmp_path):
    """Every field, under exactly the name given."""
    for thing in [load(SAMPLES / "result-v1.npz"), *map(odd_instance, range(10))]:
        save(thing, tmp_path / "thing")
        np.testing.assert_equal(vars(load(tmp_path / "thing")), vars(thing))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "needs a newer ssa-mip"),
        ({"format": "other"}, "not a saved instance or result"),
        ({"items": None}, "lacks the array items"),
        ({"items": np.array([1, {}, 0], dtype=object)}, "pickle"),
        ({"weights": [1, -1, 1]}, r"weights\[1\]"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused(change, message, tmp_path):
    """The error names the file and the cause."""
    with np.load(SAMPLES / "instance-v1.npz") as archive:
        arrays = {name: value for name, value in (dict(archive) | change).items() if value is not None}
    np.savez(tmp_path / "bad.npz", **arrays)
    with pytest.raises(ValueError, match=f"bad.npz.*{message}"):
        load(tmp_path / "bad.npz")


@pytest.mark.parametrize("length", [0, 3, 500])
def test_a_truncated_file_is_refused(length, tmp_path):
    """A download that broke off is an error with the file's name."""
    (tmp_path / "cut.npz").write_bytes((SAMPLES / "instance-v1.npz").read_bytes()[:length])
    with pytest.raises(ValueError, match="cut.npz"):
        load(tmp_path / "cut.npz")


def test_only_instances_and_results_are_saved(tmp_path):
    """Anything else is refused before a file appears."""
    with pytest.raises(ValueError, match="dict"):
        save({}, tmp_path / "thing.npz")
    assert not list(tmp_path.iterdir())
