"""Programs that some tests need, and that pip cannot install."""

import shutil

import pytest


def require(tool, *, package):
    """Return the program's path, or skip the test and say how to get it."""
    path = shutil.which(tool) or shutil.which(tool, path="/usr/sbin:/usr/games")
    if path is None:
        pytest.skip(f"{tool} is missing; on Debian or Ubuntu: sudo apt-get install {package}")
    return path
