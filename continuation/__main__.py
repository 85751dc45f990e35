"""The command as a process of its own."""

import gc

_QUIET = 100_000  # new objects between collections; starting up makes that many, and next to no garbage


def run() -> None:
    gc.set_threshold(_QUIET)
    from .cli.main import main

    try:
        main()
    finally:
        gc.freeze()  # or Python would search every module for garbage as it exits


if __name__ == "__main__":
    run()
