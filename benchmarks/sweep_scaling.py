"""How a sweep's time and memory grow with the number of sets, and what a second core gains."""

import os
import subprocess
import sys
import tempfile
import time

SWEEP = "sweep sahi2025 --vary k --sample mu=0.1:0.3 --sample c=0.4:0.8 --no-cycles -o sweep.csv"


def run(count: int, jobs: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        line = [sys.executable, "-m", "continuation", *SWEEP.split(), f"--count={count}", f"--jobs={jobs}"]
        began = time.perf_counter()
        child = subprocess.Popen(line, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        elapsed = time.perf_counter() - began
    outcome = {0: "all complete", 3: "some incomplete"}[os.waitstatus_to_exitcode(status)]
    print(
        f"{count:6} sets, {jobs} core(s): {elapsed:6.1f} s, "
        f"largest process {usage.ru_maxrss / 1024:4.0f} MB, {outcome}",
        flush=True,
    )
    return elapsed


run(2, 1)  # fills the cache
one, two, many = run(1000, 1), run(1000, 2), run(10_000, 2)
print(f"two cores are {one / two:.2f} times as fast; ten times the sets take {many / two:.1f} times as long")
