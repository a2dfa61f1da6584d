"""Finding the real programs that tests run against."""

import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

GUESSBOUND = str(Path(sys.executable).with_name("guessbound"))


def missing(what):
    """Skip with the reason; under CI, where everything is installed, fail."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")


def need(program, *folders):
    search = os.pathsep.join([*map(str, folders), os.environ["PATH"], "/usr/sbin"])
    return shutil.which(program, path=search) or missing(program)


def run_guessbound(*arguments, status=0, **options):
    """The installed command in a process of its own, as a user runs it."""
    options.setdefault("text", not isinstance(options.get("input"), bytes))
    done = subprocess.run([GUESSBOUND, *map(str, arguments)], capture_output=True, timeout=300, **options)
    assert done.returncode == status, done.stderr
    return done


def free_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


def wait_for(condition, seconds=120):
    """Poll until `condition()` is truthy, and return it. The limit only stops a hung test."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the awaited state never came"
        time.sleep(0.05)
    return value
