"""HTTP to one server. It uses no proxy, follows no redirect, and never sends a request twice."""

from __future__ import annotations

import contextlib
import http.client
import ipaddress
import json
import os
import re
import selectors
import shutil
import socket
import ssl
import threading
import time
import urllib.parse
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from .errors import BadLine, BenchError

StrPath = str | os.PathLike[str]
T = TypeVar("T")

AGENT_TOKEN_VARIABLE = "UEBENCH_AGENT_TOKEN"
_TOKEN_VARIABLES = ("UEBENCH_TOKEN", AGENT_TOKEN_VARIABLE)
_PATIENCE = 30.0  # seconds for a connection, and for an answer that waits for no device
_MAX_IDLE = 60.0  # the server closes a connection after 2 minutes; ours is given up well before


class Secret(str):
    """Text that tracebacks do not show, even with their local variables."""

    def __repr__(self) -> str:
        return "<hidden>"


def read_token(file: StrPath | None) -> Secret:
    """The token in the file, or else in the environment; empty if there is none."""
    if file is None:
        source = next((name for name in _TOKEN_VARIABLES if os.environ.get(name)), "")
        if not source:
            return Secret()
        token = Secret(os.environ[source].strip())
    else:
        source = os.fspath(file)
        try:
            token = Secret(Path(file).read_text("utf-8-sig", "replace").strip())
        except OSError as error:
            raise BenchError(f"cannot read the token: {error}") from None
    if token and token.isascii() and token.isprintable() and " " not in token:
        return token
    raise BenchError(f"{source} must hold a token and nothing else: one line of ASCII without spaces")


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class Endpoint:
    """Where a server is, and how to be let in."""

    def __init__(self, url: str, token: Secret, ca_file: StrPath | None = None) -> None:
        # The URL is not quoted, as it may hold a password.
        if not re.fullmatch(r"https?://([\w.-]+|\[[0-9a-fA-F:.]+\])(:\d{1,5})?/?", url):
            raise BenchError("write the server's URL as http://HOST:PORT or https://HOST:PORT, and no more")
        try:
            parts = urllib.parse.urlsplit(url)
            self._host, self._port = parts.hostname or "", parts.port
        except ValueError as error:
            raise BenchError(f"{url} is no URL: {error}") from None
        self.url = url.rstrip("/")
        self._tls: ssl.SSLContext | None = None
        if parts.scheme == "https":
            try:
                self._tls = ssl.create_default_context(cafile=ca_file and os.fspath(ca_file))
            except OSError as error:
                raise BenchError(f"cannot read the certificates in {ca_file}: {error}") from None
        elif not _is_loopback(self._host):
            raise BenchError(f"{self.url} is another machine, which needs https://")
        self.headers = {"Content-Type": "application/json"}
        if token:
            self.headers["Authorization"] = Secret(f"Bearer {token}")

    def dial(self) -> http.client.HTTPConnection:
        if self._tls:
            conn: http.client.HTTPConnection = http.client.HTTPSConnection(
                self._host, self._port or 443, timeout=_PATIENCE, context=self._tls
            )
        else:
            conn = http.client.HTTPConnection(self._host, self._port or 80, timeout=_PATIENCE)
        try:
            conn.connect()
        except OSError:
            conn.close()
            raise
        # A step may take hours, so it is TCP that notices a host that has gone.
        conn.sock.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for option, value in (("TCP_KEEPIDLE", 15), ("TCP_KEEPINTVL", 5), ("TCP_KEEPCNT", 3)):
            if hasattr(socket, option):
                conn.sock.setsockopt(socket.IPPROTO_TCP, getattr(socket, option), value)
        return conn


class Connection:
    """One connection that is kept open, and opened again when needed. Requests take turns."""

    def __init__(self, endpoint: Endpoint) -> None:
        self._endpoint = endpoint
        self._lock = threading.Lock()
        self._conn: http.client.HTTPConnection | None = None
        self._used = 0.0

    def ask(self, method: str, path: str, body: object = None, *, slow: bool = False) -> Any:
        """Exchange JSON. A slow request has no time limit."""
        __tracebackhide__ = True
        return self._exchange(method, path, body, slow, json.load)

    def text(self, path: str) -> str:
        __tracebackhide__ = True
        return self._exchange("GET", path, None, False, lambda response: response.read().decode())

    def download(self, path: str, target: Path) -> None:
        def store(response: http.client.HTTPResponse) -> None:
            with target.open("wb") as file:
                shutil.copyfileobj(response, file)
            if response.length:
                raise http.client.IncompleteRead(b"", response.length)

        self._exchange("GET", path, None, False, store)

    def close(self) -> None:
        if self._conn:
            self._conn.close()
            self._conn = None

    def _ready(self) -> http.client.HTTPConnection:
        if self._conn and self._conn.sock and time.monotonic() - self._used < _MAX_IDLE:
            with selectors.DefaultSelector() as selector:
                selector.register(self._conn.sock, selectors.EVENT_READ)
                if not selector.select(0):  # between requests, only its end makes it readable
                    return self._conn
        self.close()
        self._conn = self._endpoint.dial()
        return self._conn

    def _exchange(
        self, method: str, path: str, body: object, slow: bool, read: Callable[[http.client.HTTPResponse], T]
    ) -> T:
        __tracebackhide__ = True
        data = None if body is None else json.dumps(body).encode()
        with self._lock:
            try:
                conn = self._ready()
                conn.sock.settimeout(None if slow else _PATIENCE)
                conn.request(method, path, data, self._endpoint.headers)
                response = conn.getresponse()
                self._used = time.monotonic()
                if response.status < 300:
                    return read(response)
                problem = self._refusal(response)
            except (OSError, http.client.HTTPException, ValueError) as error:
                self.close()
                problem = BenchError(f"no answer from uebench at {self._endpoint.url}: {error}")
            except BaseException:
                self.close()  # on Ctrl-C, hanging up interrupts the step
                raise
        # Raised out here, it has no link to the frames of http.client, which hold the token.
        raise problem

    def _refusal(self, response: http.client.HTTPResponse) -> BadLine | BenchError:
        data = response.read()
        try:
            answer = json.loads(data)
            kind, cause = answer["kind"], answer["error"]
        except (ValueError, KeyError, TypeError):
            return BenchError(f"{self._endpoint.url} answered HTTP {response.status}; is it a recent uebench serve?")
        return BadLine(cause) if kind == "invalid" else BenchError(cause)


class Lease:
    """Keeps a session by holding its event stream open.

    Unlike a heartbeat, that lasts while a debugger has stopped every thread, and ends with the process.
    """

    def __init__(self, endpoint: Endpoint, path: str) -> None:
        self._endpoint, self._path = endpoint, path
        self._ended = threading.Event()
        self._socket: socket.socket | None = None
        opened = threading.Event()
        self._thread = threading.Thread(target=self._keep, args=(opened,), name="uebench lease", daemon=True)
        self._thread.start()
        opened.wait()

    def end(self) -> None:
        self._ended.set()
        if sock := self._socket:
            with contextlib.suppress(OSError):
                socket.socket.shutdown(sock, socket.SHUT_RDWR)  # beneath TLS, which the thread is still reading
        self._thread.join(1)

    def _keep(self, opened: threading.Event) -> None:
        while True:
            try:
                with contextlib.closing(self._endpoint.dial()) as conn:
                    sock = self._socket = conn.sock
                    conn.request("GET", self._path, headers=self._endpoint.headers)
                    with conn.getresponse() as response:
                        if response.status == http.client.NOT_FOUND:
                            return
                        opened.set()
                        sock.settimeout(None)
                        while not self._ended.is_set() and response.read1(1 << 16):
                            pass
            except (OSError, http.client.HTTPException):
                pass  # try again; if the server is gone, the next step says so
            finally:
                opened.set()
            if self._ended.wait(0.5):
                return
