"""These tests need the real program: put `uebench` on PATH."""

import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

import uebench

PACKAGE = Path(__file__).parents[1]


@pytest.fixture(autouse=True)
def _environment(monkeypatch):
    """Keep the developer's own bench and plugins out, and let child processes find the package."""
    for name in [name for name in os.environ if name.startswith("UEBENCH_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PYTHONPATH", str(PACKAGE / "src"))
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")


@pytest.fixture(scope="session")
def bench(tmp_path_factory):
    with uebench.serve(results=tmp_path_factory.mktemp("results")) as bench:
        yield bench


@pytest.fixture
def run(pytester):
    """Run pytest with the plugin on a file of tests."""

    def run(source, *options):
        pytester.makepyfile(test_it=source)
        return pytester.runpytest("-p", "uebench.plugin", "--junitxml=junit.xml", "-ra", *options)

    return run


@pytest.fixture
def spawn():
    """Start Python programs, which end with the test."""
    children = []

    def spawn(source, *args):
        command = [sys.executable, "-u", "-c", source, *map(str, args)]
        children.append(subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True))
        return children[-1]

    yield spawn
    for child in children:
        child.kill()
        child.communicate()


@pytest.fixture
def eventually():
    def eventually(condition):
        deadline = time.monotonic() + 20
        while not condition() and time.monotonic() < deadline:
            time.sleep(0.05)
        return condition()

    return eventually


@pytest.fixture(scope="session")
def remote(tmp_path_factory):
    """A server that somebody else has started, with TLS and a token."""
    home = tmp_path_factory.mktemp("remote")
    token = "never-to-be-shown-" + os.urandom(8).hex()
    (home / "token").write_text(token + "\n")
    certificate = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1"
        " -subj /CN=bench -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out cert.pem"
    )
    subprocess.run(certificate.split(), cwd=home, check=True, capture_output=True)
    serve = "uebench serve --listen 127.0.0.1:0 --token-file token --tls-cert cert.pem --tls-key key.pem"
    env = {name: value for name, value in os.environ.items() if not name.startswith("UEBENCH_")}
    with subprocess.Popen(serve.split(), cwd=home, env=env, stdout=subprocess.PIPE, text=True) as server:
        try:
            url = re.search(r"https://\S+", server.stdout.readline())[0]
            yield Remote(url=url, token=token, token_file=home / "token", ca_file=home / "cert.pem", home=home)
        finally:
            server.send_signal(signal.SIGINT)
            server.communicate()


class Remote(SimpleNamespace):
    def connect(self, results):
        return uebench.connect(self.url, token_file=self.token_file, ca_file=self.ca_file, results=results)
