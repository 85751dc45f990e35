"""The built wheel is whole: the README's command runs from it, outside the checkout."""

import importlib.metadata
import os
import runpy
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
    environment = os.environ | {"PYTHONPATH": str(site), "CONTINUATION_CACHE": str(tmp_path / "empty")}
    done = subprocess.run(command, cwd=tmp_path, env=environment, check=True, capture_output=True, text=True)
    assert "10.65756732" in done.stdout
    assert "Compiling" not in done.stderr
    assert (tmp_path / "k.png").stat().st_size > 10_000


def loaded_packages(program):
    """The installed distributions that a program imports."""
    report = "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr))\n"
    done = subprocess.run(
        [sys.executable, "-c", report + program], check=True, capture_output=True, text=True
    )
    providers = importlib.metadata.packages_distributions()
    return {name.replace("_", "-") for module in done.stderr.split() for name in providers.get(module, ())}


def test_a_diagram_loads_no_heavy_library():
    loaded = loaded_packages(
        "from continuation.cli.main import main; main('diagram sahi2025 --vary k'.split())"
    )
    assert "numpy" in loaded
    assert not loaded & {"numba", "scipy", "sympy", "matplotlib"}


def test_the_build_asks_for_all_that_the_kernels_import():
    asked = runpy.run_path(ROOT / "build_backend.py")["KERNELS_IMPORT"]
    ours = loaded_packages("from continuation.compiled import catalogue; catalogue.subjects()")
    assert ours - loaded_packages("import scipy.sparse.linalg") <= {*asked, "continuation-toolkit"}


def test_every_public_name_exists_and_is_documented():
    assert [name for name in ct.__all__ if not getattr(ct, name).__doc__] == []
