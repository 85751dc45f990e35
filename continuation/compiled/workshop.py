"""Translators at work, each on one subject and in its own process."""

import atexit
import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Sequence

from ..children import environment

# What a diagram needs, the longest to compile first. When one is missing, idle cores start on the others.
_USUAL = (
    "continuation.cycles.collocation:CycleSystem",
    "continuation.equilibrium.system:EquilibriumSystem",
    "continuation.intervals.contractors:Program",
    "continuation.integrator.orbit:Orbit",
)
_GLANCE = 0.05  # seconds between looks for a core that has come free


class _Job:
    def __init__(self, subject: str) -> None:
        self.code, self.errors = tempfile.TemporaryFile(), tempfile.TemporaryFile()  # noqa: SIM115
        # The user's settings for Numba are meant for the user's own code.
        settings = {name: value for name, value in environment().items() if not name.startswith("NUMBA_")}
        command = [sys.executable, "-P", "-m", f"{__package__}.translator", subject]
        self.process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=self.code, stderr=self.errors, env=settings
        )
        atexit.register(self.stop)

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
        self.code.close()
        self.errors.close()

    def result(self) -> bytes:
        self.code.seek(0)
        self.errors.seek(0)
        if self.process.wait():
            raise RuntimeError(
                f"the kernels could not be compiled:\n{self.errors.read().decode(errors='replace')}"
            )
        return self.code.read()


_jobs: dict[str, _Job] = {}
_one_caller = threading.Lock()


def compiled(subject: str, later: Sequence[str] = ()) -> bytes:
    """The object code of the subject `module:name`. Idle cores start on those that are wanted `later`."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with _one_caller:
        if not _jobs:
            print("Compiling the numerical kernels; later runs reuse them.", file=sys.stderr, flush=True)
        if subject not in _jobs or _jobs[subject].process.poll():  # an interrupt may have stopped it
            _jobs[subject] = _Job(subject)
        while True:
            for other in later or _USUAL * (subject in _USUAL):
                if other not in _jobs and sum(job.process.poll() is None for job in _jobs.values()) < cores:
                    _jobs[other] = _Job(other)
            try:
                _jobs[subject].process.wait(_GLANCE)
            except subprocess.TimeoutExpired:
                continue
            return _jobs[subject].result()
