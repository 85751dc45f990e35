"""The child process in which PyDSTool's own loop is timed."""

import contextlib
import io
import json
import sys
import time

import numpy as np

from continuation.crosschecks.worker import Stepper, import_pydstool

task = json.load(sys.stdin)
with contextlib.redirect_stdout(io.StringIO()):
    pydstool = import_pydstool()
    np.random.seed(0)
    curves = Stepper(pydstool, task["equations"], np.array(task["start"])).curves
    settings = dict.fromkeys(("StepSize", "MinStepSize", "MaxStepSize"), task["length"])
    settings |= dict.fromkeys(("VarTol", "FuncTol", "TestTol"), 1e-10) | {
        "MaxTestIters": 50,
        "MaxNumPoints": task["count"],
    }
    curves.newCurve(
        pydstool.args(
            name="run",
            type="EP-C",
            freepars=["p"],
            LocBifPoints=["LP", "BP", "H"],
            SaveEigen=True,
            **settings,
        )
    )
    began = time.perf_counter()
    curves["run"].forward()
    elapsed = time.perf_counter() - began
steps = len(curves["run"].sol)
print(json.dumps([elapsed / steps, steps, float(curves["run"].getSpecialPoint("H1")["p"])]))
