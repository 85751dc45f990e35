"""The built wheel is whole: the README's command runs from it, outside the checkout."""

import os
import shutil
import subprocess
import sys

from support import ROOT

import continuation as ct

SOURCES = (".py", ".js", ".css", ".html")


def test_the_command_runs_from_a_wheel(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(
        ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "*.png")
    )
    install = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--target",
        site,
        source,
    ]
    subprocess.run(install, check=True, capture_output=True)
    shutil.rmtree(source)
    packaged = {
        path.relative_to(site)
        for path in (site / "continuation").rglob("*")
        if path.suffix in (*SOURCES, ".toml")
    }
    expected = {
        path.relative_to(ROOT) for path in (ROOT / "continuation").rglob("*") if path.suffix in SOURCES
    }
    expected |= {"continuation" / path.relative_to(ROOT) for path in (ROOT / "systems").glob("*.*")}
    assert packaged == expected
    assert (site / f"continuation_toolkit-{ct.__version__}.dist-info").is_dir()
    command = [
        sys.executable,
        site / "bin" / "continuation",
        "diagram",
        "sahi2025",
        "--vary",
        "k",
        "-o",
        "k.png",
    ]
    environment = os.environ | {"PYTHONPATH": str(site)}
    done = subprocess.run(command, cwd=tmp_path, env=environment, check=True, capture_output=True, text=True)
    assert "10.65756732" in done.stdout
    assert (tmp_path / "k.png").stat().st_size > 10_000


def test_every_public_name_exists_and_is_documented():
    assert [name for name in ct.__all__ if not getattr(ct, name).__doc__] == []
