from types import SimpleNamespace

import pytest

from growsim.cli.app import main


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Run a command in a folder of its own. It must succeed, unless `fails`."""
    monkeypatch.chdir(tmp_path)

    def run(*words, fails=False):
        status = main([str(word) for word in words])
        out, err = capsys.readouterr()
        assert bool(status) == fails, err
        return SimpleNamespace(out=out, err=err)

    return run


@pytest.fixture
def run_file(small_network, tmp_path):
    small_network.save(tmp_path / "small.h5")
    return tmp_path / "small.h5"
