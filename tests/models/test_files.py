import pytest

from ssa_models.files import atomic


def test_a_file_is_replaced_only_at_the_end(tmp_path):
    """Readers see the old content until the new is whole, and no draft stays behind."""
    path = tmp_path / "plan.csv"
    path.write_text("old")
    with atomic(path) as draft:
        draft.write_text("new")
        assert (draft.suffix, path.read_text()) == (".csv", "old")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["new"]


def test_a_private_file_stays_private(tmp_path):
    """The new file has the permissions of the one that it replaces."""
    path = tmp_path / "plan.csv"
    path.touch(mode=0o600)
    before = path.stat().st_mode
    with atomic(path) as draft:
        draft.write_text("new")
    assert path.stat().st_mode == before


def test_an_interrupted_write_keeps_the_old_file(tmp_path):
    """Half a file never replaces a whole one."""
    path = tmp_path / "plan.csv"
    path.write_text("old")

    def write_half():
        with atomic(path) as draft:
            draft.write_text("ne")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_half()
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(("name", "message"), [("missing/plan.csv", "does not exist"), (".", "not a regular file")])
def test_a_path_that_cannot_be_written_is_refused(name, message, tmp_path):
    """The error comes before any work is done."""
    with pytest.raises(OSError, match=message), atomic(tmp_path / name):
        pytest.fail("the block ran")
