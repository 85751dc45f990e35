"""All the kernels of the package, by subject."""

import importlib
import shutil
from pathlib import Path
from typing import Any

from . import cache, jit, workshop


def subjects() -> dict[type, list[jit.Kernel]]:
    package = Path(__file__).parents[1]
    for path in sorted(package.rglob("*.py")):
        if path != Path(__file__) and b"compiled.jit import" in path.read_bytes():
            importlib.import_module(".".join(path.relative_to(package.parent).with_suffix("").parts))
    systems = dict.fromkeys(subject for bodies in jit.bodies.values() for subject in bodies)
    found: dict[type, list[jit.Kernel]] = {}
    for kernel in jit.kernels:
        declared = kernel.declared_subject()
        for subject in systems if declared is Any else [declared]:
            found.setdefault(subject, []).append(kernel)
    return found


def prebuild() -> None:
    """Put the code of every kernel inside the package, as a wheel carries it."""
    shutil.rmtree(cache.PREBUILT, ignore_errors=True)
    cache.PREBUILT.mkdir()
    everything = subjects()
    for subject, kernels in everything.items():
        code = workshop.compiled(jit.name_of(subject), [*map(jit.name_of, everything)])
        for kernel in kernels:
            cache.store(kernel.key(subject), code, cache.PREBUILT)
