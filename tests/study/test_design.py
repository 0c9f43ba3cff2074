import re
from pathlib import Path

import pytest

from ssa_mip.solving import solve
from ssa_mip.study import run_study
from ssa_mip.study.design import read_design
from ssa_models.storage import load, save


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"time_limit": "1"}, "time_limit: unknown key; did you mean time_limits?"),
        ({"methods": None}, "the key methods is missing"),
        ({"methods": '["greedy", "serch"]'}, 'methods[1]: unknown name "serch"; did you mean search?'),
        ({"methods": "{}"}, "methods: {} must be at least one method"),
        ({"methods": '{"my way" = {}}'}, 'methods."my way": "my way" is no method'),
        ({"methods": "{mip = {seed = 1}}"}, "methods.mip.seed: unknown key"),
        ({"methods": '{mip = {formulation = "x"}}'}, 'methods.mip.formulation: unknown name "x"'),
        ({"methods": "{hybrid = {gap = 5}}"}, "methods.hybrid.gap: 5 must be a fraction"),
        ({"methods": "{hybrid = {iterations = 5}}"}, 'methods: for "hybrid", iterations is 5, but must be left out'),
        ({"seeds": "[0, 1.5]"}, "seeds[1]: 1.5 must be a whole number"),
        ({"seeds": "true"}, "seeds: true must be a whole number"),
        ({"seeds": "[3, 3]"}, "seeds[1]: 3 must be listed only once"),
        ({"seeds": "[]"}, "seeds: [] must be a list of at least one"),
        ({"time_limits": "[nan]"}, "time_limits[0]: NaN must be seconds"),
        ({"time_limits": "inf", "methods": '"search"'}, 'time_limits: with a limit of inf, the method "search" needs'),
        ({"threads": "0"}, "threads: 0 must be a whole number, at least 1"),
        ({"version": "2", "novelty": "1"}, "version: format 2 needs a newer ssa-mip"),
        ({"instances": '["b.npz"]'}, "instances[0]: there is no file or folder"),
        ({"instances": '["a.npz", "*.npz"]'}, 'instances[1]: the instance "a.npz" is listed twice'),
        ({"instances": "{a = {}}"}, "instances.a: give either path or generate"),
        ({"instances": "{a.generate.aisle = 2}"}, "instances.a.generate.aisle: unknown key; did you mean aisles?"),
        ({"instances": "{a.generate.fill = [0.5, 7]}"}, "instances.a.generate: fill is 7"),
        ({"instances": '{a.generate.fill = "half"}'}, 'instances.a.generate.fill: "half" must be a number'),
        ({"instances": '{a = {path = "a.npz", read.points = 3}}'}, "instances.a.read.points: a.npz is a saved"),
        ({"instances": '{a = "."}'}, "instances.a: "),
        ({"seeds": "[0,"}, "is not valid TOML"),
    ],
)
def test_a_mistake_is_named_before_anything_is_written(toml, keys, message):
    """Each error gives the file and the key, and leaves no folder."""
    path = toml(**keys)
    with pytest.raises(ValueError, match=re.escape(message)) as caught:
        run_study(path)
    assert str(caught.value).startswith(str(path))
    assert not (path.parent / "study-results").exists()


def test_a_saved_result_is_no_instance(toml, tmp_path):
    """Both are .npz files, so the mistake is easy to make."""
    save(solve(load(tmp_path / "a.npz"), "matching"), tmp_path / "r.npz")
    with pytest.raises(ValueError, match=r"instances\[1\]: this file holds a result"):
        run_study(toml(instances='["a.npz", "r.npz"]'))


def test_lists_of_settings_give_every_combination(toml):
    """Labels name the settings that vary."""
    design = read_design(toml(instances="{g.generate = {aisles = [2, 3], skus = 5, fill = [0.2, 0.4]}}"))
    assert [s.label for s in design.sources] == [f"g aisles={a} fill={f}" for a in (2, 3) for f in (0.2, 0.4)]


def test_the_example_is_valid():
    """examples/study.toml reads, and its instances can be made."""
    design = read_design(Path(__file__).parents[2] / "examples" / "study.toml")
    assert [source.load(print).n_skus for source in design.sources] == [80, 80]
    assert design.methods["published"] == {"method": "local_search", "threads": 1}
