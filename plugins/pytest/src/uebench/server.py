"""Starting and stopping a `uebench serve` of our own."""

from __future__ import annotations

import contextlib
import os
import re
import secrets
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from .bench import Bench
from .errors import BenchError
from .transport import AGENT_TOKEN_VARIABLE, Endpoint, Secret, StrPath

_START_SECONDS = 60
_STOP_SECONDS = 60


@contextlib.contextmanager
def serve(
    *flags: str, bench: StrPath | None = None, results: StrPath = "results", binary: StrPath = "uebench"
) -> Iterator[Bench]:
    """Run a server on loopback for the length of a `with` block.

    The bench is simulated unless `bench` names a file. `flags` are further ones of `uebench serve`.
    """
    __tracebackhide__ = True
    program = shutil.which(binary)
    if program is None:
        raise BenchError(f"cannot find the program {binary}; put it on PATH, or give its path (--uebench-binary)")
    results = Path(results).absolute()
    command = [os.fspath(program), "serve", "--listen", "127.0.0.1:0", f"--results={results}", *flags]
    if bench is not None:
        command.append(f"--bench={os.fspath(bench)}")
    token = Secret(secrets.token_hex(16))  # keeps the machine's other users off the devices
    # Its output goes to a file, which unlike a pipe never fills, and does not break when we die.
    with tempfile.TemporaryDirectory(prefix="uebench-") as scratch:
        log = Path(scratch, "serve.log")
        process = _start(command, token, log)
        try:
            url = _await_url(process, log)
            with _ending_with_us(process):
                yield Bench(Endpoint(url, token), results, download=False)
        finally:
            _stop(process)


def _start(command: Sequence[str], token: Secret, log: Path) -> subprocess.Popen[bytes]:
    __tracebackhide__ = True
    try:
        with log.open("wb") as output:
            # In a session of its own it misses our Ctrl-C, and is still there to clean the device.
            return subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                env={**os.environ, AGENT_TOKEN_VARIABLE: token, "UEBENCH_BENCH": ""},
                start_new_session=True,
            )
    except OSError as error:
        problem = f"cannot start {command[0]}: {error}"
    raise BenchError(problem)  # with no link to the frames of Popen, which hold the environment


def _await_url(process: subprocess.Popen[bytes], log: Path) -> str:
    __tracebackhide__ = True
    deadline = time.monotonic() + _START_SECONDS
    while True:
        ended = process.poll() is not None
        output = log.read_text("utf-8", "replace")
        if ended or time.monotonic() > deadline:
            raise BenchError(f"uebench serve did not start: {output.strip() or 'it printed nothing'}")
        if banner := re.search(r"^web console for .* on (\S+)\n", output, re.M):
            return banner[1]
        time.sleep(0.01)


@contextlib.contextmanager
def _ending_with_us(process: subprocess.Popen[bytes]) -> Iterator[None]:
    """If we are killed, a shell sees its input end and stops the server, which would otherwise keep the bench."""
    if os.name != "posix":
        yield
        return
    command = ["/bin/sh", "-c", 'read _; kill "$0"', str(process.pid)]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, start_new_session=True) as shell:
        try:
            yield
        finally:
            shell.kill()
            shell.wait()


def _stop(process: subprocess.Popen[bytes]) -> None:
    process.terminate()
    try:
        process.wait(_STOP_SECONDS)
    except subprocess.TimeoutExpired:
        pass
    finally:
        process.kill()
        process.wait()
