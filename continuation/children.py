"""Running a task in a child process, under a time limit."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from typing import Any, NamedTuple


class Outcome(NamedTuple):
    lines: list[Any]  # each whole line of JSON that it wrote, even if it was then stopped
    timed_out: bool
    last_error: str


def environment() -> dict[str, str]:
    """For a child that finds the modules that we do, and uses one core."""
    return os.environ | {
        "PYTHONPATH": os.pathsep.join(os.path.abspath(entry) for entry in sys.path),
        "PYTHONHASHSEED": "0",
        "MPLBACKEND": "Agg",
        "OPENBLAS_NUM_THREADS": "1",
    }


def run_python(arguments: Sequence[str], task: object, time_limit: float) -> Outcome:
    command, done = [sys.executable, "-P", *arguments], None
    with tempfile.TemporaryDirectory() as scratch:
        try:
            done = subprocess.run(
                command,
                input=json.dumps(task).encode(),
                capture_output=True,
                timeout=time_limit,
                cwd=scratch,
                env=environment(),
            )
            written, errors = done.stdout, done.stderr.decode(errors="replace")
        except subprocess.TimeoutExpired as late:
            written, errors = late.stdout or b"", ""
    return Outcome(
        [json.loads(line) for line in written.split(b"\n")[:-1]],
        done is None,
        errors.strip().rpartition("\n")[2],
    )
