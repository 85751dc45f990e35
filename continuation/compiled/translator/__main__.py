"""Put the kernels of the subject `module:name` in the cache, and write their code to standard output."""

import gc
import pkgutil
import sys

from .. import cache, catalogue


def code_of(name: str) -> bytes:
    subject = pkgutil.resolve_name(name)
    kernels = catalogue.subjects()[subject]
    keys = [kernel.key(subject) for kernel in kernels]
    with cache.in_turn(name):
        stored = set(map(cache.fetch, keys))
        if len(stored) == 1 and (code := stored.pop()):
            return code
        from .objects import object_code

        code = object_code(subject, kernels)
        for key in keys:
            cache.store(key, code)
    return code


gc.disable()  # little of what a compiler builds is garbage
sys.stdout.buffer.write(code_of(sys.argv[1]))
