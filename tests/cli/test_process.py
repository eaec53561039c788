"""The command as a process: signals, terminals, and what it loads."""

import os
import signal
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals and a pseudo-terminal")

GROWSIM = [sys.executable, "-m", "growsim"]


def modules_loaded_by(*words, cwd):
    command = [sys.executable, "-X", "importtime", *GROWSIM[1:], *words]
    done = subprocess.run(command, capture_output=True, text=True, check=True, cwd=cwd)
    return {line.split("|")[-1].strip() for line in done.stderr.splitlines()}


def test_commands_load_only_what_they_need(tmp_path):
    assert not {"numba", "numpy", "vtkmodules"} & modules_loaded_by("--help", cwd=tmp_path)
    run = modules_loaded_by("run", "one-cell", cwd=tmp_path)
    assert "numba" in run and not {"vtkmodules", "matplotlib"} & run
    assert "numba" not in modules_loaded_by("info", "one-cell.h5", cwd=tmp_path)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_long_run_shows_a_bar_and_a_signal_stops_it(tmp_path, small_network, number):
    import pty

    (tmp_path / "l23.h5").write_text("an earlier run")
    ours, its = pty.openpty()
    with subprocess.Popen(
        [*GROWSIM, "run", "l23", "--force", "--threads=1", "--set=synapses.threshold=150"],
        stderr=its,
        cwd=tmp_path,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(its)
        shown = b""
        while b"Finding synapses" not in shown:
            shown += os.read(ours, 4096)
        process.send_signal(number)
        assert process.wait(60) == 128 + number
    os.close(ours)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["an earlier run"]


def test_a_signal_while_saving_leaves_the_earlier_file(tmp_path):
    script = """if True:
        import os, signal, h5py
        from growsim.cli import launch
        h5py.Group.create_dataset = lambda *a, **k: os.kill(os.getpid(), signal.SIGTERM)
        launch()
    """
    (tmp_path / "one-cell.h5").write_text("an earlier run")
    command = [sys.executable, "-c", script, "run", "one-cell", "--force"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr.split()[-1]) == (143, "Stopped.")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["an earlier run"]


def test_a_closed_pipe_is_no_error():
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*GROWSIM, "scenes", "l23"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert done.stderr == b""
