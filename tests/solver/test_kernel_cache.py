import os

import pytest

from solver import kernel_cache


@pytest.fixture
def cache_at(monkeypatch):
    def point_at(folder):
        monkeypatch.setenv("MILLMIX_CACHE_DIR", str(folder))
        return kernel_cache.cache_root.__wrapped__()

    return point_at


def test_the_cache_is_private(cache_at, tmp_path):
    folder = cache_at(tmp_path)
    assert (folder.parent, folder.stat().st_mode & 0o777) == (tmp_path, 0o700)


def test_a_folder_that_others_can_write_is_not_used(cache_at, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    (tmp_path / "open" / "kernels").mkdir(parents=True)
    (tmp_path / "open" / "kernels").chmod(0o777)
    folder = cache_at(tmp_path / "open")
    assert folder.parent.name.startswith("millmix-")
    assert os.environ["MILLMIX_CACHE_DIR"] == str(folder.parent)
    assert f"{tmp_path}/open/kernels is passed over: other users can write to it" in caplog.text
    assert cache_at(tmp_path / "open") == folder  # The next process finds it filled.
    folder.parent.chmod(0o777)
    assert cache_at(tmp_path / "open") != folder


def test_an_edit_to_any_file_of_a_package_changes_its_cache(tmp_path):
    (tmp_path / "kernels.py").write_text("from steps import step")
    (tmp_path / "steps.py").write_text("step = 1")
    before = kernel_cache.cache_folder.__wrapped__(tmp_path)
    (tmp_path / "steps.py").write_text("step = 2")
    assert kernel_cache.cache_folder.__wrapped__(tmp_path) != before


def test_checked_and_unchecked_code_are_kept_apart(tmp_path, monkeypatch):
    folders = set()
    for checked in 0, 1:
        monkeypatch.setattr("numba.config.BOUNDSCHECK", checked)
        folders.add(kernel_cache.cache_folder.__wrapped__(tmp_path))
    assert len(folders) == 2
