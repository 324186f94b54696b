"""Commands as a user runs them: from a folder of their own, with this Python on the PATH."""

import os
import signal
import subprocess
import sys
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

from tests.support.process import clean_environment

PATIENCE = 200


def user_environment(folder, programs=Path(sys.executable).parent, **variables):
    """Nothing that runs in it can touch the studies or readings of whoever runs the tests."""
    inherited = {
        key: value
        for key, value in clean_environment().items()
        if key != "PYTHONPATH" and not key.lower().endswith("_proxy")
    }
    return inherited | {
        "PATH": os.pathsep.join([str(programs), *os.get_exec_path()]),
        "SIDESTEP_DB": str(folder / "default.db"),
        "SIDESTEP_STATE_DIR": str(folder / "state"),
        **variables,
    }


@contextmanager
def started(command, folder, env):
    """Yield the process, with a `finish()` that returns its output. No child outlives the block."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        process = subprocess.Popen(
            command,
            cwd=folder,
            env=env,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=errors,
            start_new_session=True,
        )

        def finish(code=0):
            with suppress(subprocess.TimeoutExpired):
                process.wait(PATIENCE)
            output.seek(0)
            errors.seek(0)
            printed = output.read()
            assert process.returncode == code, f"{printed[-3000:]}\n{errors.read()[-3000:]}"
            return printed

        process.finish = finish
        try:
            yield process
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()


def run(command, folder, env, code=0):
    with started(command, folder, env) as process:
        return process.finish(code)
