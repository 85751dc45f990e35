"""Other people's programs that some tests need. Where one is missing they are skipped, except in CI."""

import contextlib
import os
import shutil

import pytest

_PACKAGES = {"chromium": "chromium", "pdflatex": "texlive-latex-base", "pdftotext": "poppler-utils"}
_QUIET = (
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)


def required(program):
    """Its path."""
    if path := shutil.which(program):
        return path
    reason = f"{program} is not on PATH; Debian's package {_PACKAGES[program]} has it"
    return (pytest.fail if os.environ.get("CI", "").lower() == "true" else pytest.skip)(reason)


@contextlib.contextmanager
def chromium():
    path = required("chromium")
    from playwright.sync_api import sync_playwright

    is_root = hasattr(os, "geteuid") and os.geteuid() == 0  # as which Chromium will not start in its sandbox
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=path, args=_QUIET, chromium_sandbox=not is_root)
        yield browser
        browser.close()
