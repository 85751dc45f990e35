import os

import pytest

import continuation as ct

# The tests run a process on each core, where threads of linear algebra would only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run the command in a scratch folder. Returns its exit status, output and error text."""
    from continuation.cli.main import main  # not sooner, as it loads NumPy

    monkeypatch.chdir(tmp_path)

    def command(line, *more):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([*line.split(), *map(str, more)])
        return stop.value.code, *capsys.readouterr()

    return command


@pytest.fixture
def verdict(tmp_path):
    """The verdict on one claim, given as lines of a claims file."""

    def check(source, *lines):
        (tmp_path / "c.toml").write_text("\n".join(("[[claims]]", *lines)), encoding="utf-8")
        return ct.verify(source, tmp_path / "c.toml").claims[0]

    return check
