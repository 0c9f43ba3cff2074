from pathlib import Path

import pytest

from ssa_mip.certificates import checker


@pytest.mark.parametrize("form", ["npz", "json"])
def test_a_certificate_is_written_and_verified_on_the_tables_and_on_their_export(cli, capsys, form):
    solved = cli(f"solve wh --gap 0.02 --time-limit 60 --certificate proof.{form} --json").figures
    assert solved["files"] == [f"proof.{form}"]
    assert 0.98 * solved["lower_bound"] <= solved["certified_bound"] <= solved["objective"]
    assert cli(f"verify wh proof.{form} --json").figures["certified_bound"] == solved["certified_bound"]
    cli(f"export wh --out instance.{form}")
    assert "valid" in cli(f"verify instance.{form} proof.{form}").out
    assert checker.main([f"instance.{form}", f"proof.{form}"]) == 0
    assert repr(solved["certified_bound"]) in capsys.readouterr().out


def test_a_damaged_or_foreign_file_is_refused_by_name(cli):
    assert "Certified bound" in cli("solve wh --method greedy --certificate proof.npz --save result.npz").out
    cli("generate other --aisles 3 --skus 10")
    Path("cut.npz").write_bytes(Path("proof.npz").read_bytes()[:-40])
    for line, cause in [
        ("verify other proof.npz", "proof.npz was made for another instance"),
        ("verify wh cut.npz", "cut.npz is damaged"),
        ("verify wh result.npz", "result.npz is no saved certificate"),
        ("verify wh absent.npz", "absent.npz"),
        ("verify proof.npz proof.npz", "proof.npz"),
        ("solve wh --certificate proof.txt", "must end in .npz or .json"),
    ]:
        ran = cli(line)
        assert (ran.code, ran.out) == (2, "")
        assert cause in ran.err
