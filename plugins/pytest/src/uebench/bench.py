"""A server's devices and cases."""

from __future__ import annotations

import contextlib
import itertools
import os
import re
import urllib.parse
from dataclasses import dataclass
from pathlib import Path

from .errors import BadLine, BenchError
from .results import Json, Outcome
from .transport import Connection, Endpoint, StrPath, read_token
from .ue import UE


@dataclass(frozen=True)
class Case:
    """A built-in case. `seconds` is about how long it takes on a real bench."""

    id: str
    edition: str
    title: str
    seconds: float


class Bench:
    """A running `uebench serve`. Get one from `serve` or `connect`."""

    def __init__(self, endpoint: Endpoint, results: StrPath, *, download: bool) -> None:
        self.url = endpoint.url
        self._endpoint, self._results, self._download = endpoint, Path(results).absolute(), download
        about = self._ask("GET", "/v1/devices")
        self.simulated: bool = about["simulated"]
        self.edition: str = about["edition"]

    def __repr__(self) -> str:
        return f"<{'simulated ' if self.simulated else ''}bench at {self.url}>"

    def devices(self) -> dict[str, bool]:
        """The name of each device, and whether it is free."""
        return {device["name"]: device["free"] for device in self._ask("GET", "/v1/devices")["devices"]}

    def ue(self, device: str | None = None, *, wait: float = 60, lease: float | None = None) -> UE:
        """Take a device, waiting up to `wait` seconds for it. If this process dies, it is freed after `lease`."""
        __tracebackhide__ = True
        session = self._ask("POST", "/v1/sessions", {"device": device, "wait": wait, "lease": lease})
        return UE(self._endpoint, session, self._collect)

    def cases(self, *names: str, edition: str | None = None) -> list[Case]:
        """The built-in cases with these ids or prefixes; without any, all."""
        __tracebackhide__ = True
        query = urllib.parse.urlencode({"edition": edition or self.edition, "name": names}, doseq=True)
        with contextlib.closing(Connection(self._endpoint)) as conn:
            return [
                Case(c["id"], c["edition"], c["title"], c["seconds"]) for c in conn.ask("GET", f"/v1/cases?{query}")
            ]

    def run(
        self, case: Case | StrPath, *, edition: str | None = None, device: str | None = None, wait: float = 60
    ) -> Outcome:
        """Run a built-in case, or a file: a Path, or a name that ends in .yaml. `Outcome.check` raises the verdict."""
        __tracebackhide__ = True
        request: Json = {"edition": edition, "device": device, "wait": wait}
        if isinstance(case, Case):
            request.update(case=case.id, edition=case.edition)
        elif is_file(case):
            request["source"] = _read_case(Path(case))
        else:
            request["case"] = case
        return self._collect(self._ask("POST", "/v1/runs", request))

    def _ask(self, method: str, path: str, body: Json | None = None) -> Json:
        __tracebackhide__ = True
        given = body and {key: value for key, value in body.items() if value is not None}
        with contextlib.closing(Connection(self._endpoint)) as conn:
            answer: Json = conn.ask(method, path, given, slow=method == "POST")
        return answer

    def _collect(self, outcome: Json) -> Outcome:
        """Find the files of an outcome on this machine, or bring them here."""
        files: dict[str, str] = outcome.get("files") or {}
        folder = self._results / _plain_name(outcome["folder"]) if files else self._results
        if self._download and files:
            folder = _new_folder(folder)
            with contextlib.closing(Connection(self._endpoint)) as conn:
                for name, path in files.items():
                    conn.download(path, folder / _plain_name(name))
        paths = [folder / name for name in files]
        return Outcome(outcome["verdict"], outcome.get("reason", ""), folder, paths, outcome.get("cases") or [])


def connect(
    url: str, *, token_file: StrPath | None = None, ca_file: StrPath | None = None, results: StrPath = "results"
) -> Bench:
    """Use a server that is running, and download its results into `results`.

    The token comes from `token_file`, or else from UEBENCH_TOKEN or UEBENCH_AGENT_TOKEN.
    """
    __tracebackhide__ = True
    return Bench(Endpoint(url, read_token(token_file), ca_file), results, download=True)


def is_file(case: StrPath) -> bool:
    return isinstance(case, os.PathLike) or case.lower().endswith((".yaml", ".yml"))


def _read_case(path: Path) -> str:
    """Case files are UTF-8, UTF-16 or Windows-1252."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise BadLine(f"cannot read the case: {error}") from None
    try:
        return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def _plain_name(name: str) -> str:
    if not re.fullmatch(r"[^/\\:\0]+", name) or name in (".", ".."):
        raise BenchError(f"the server names a result {name!r}, which is no plain file name")
    return name


def _new_folder(wanted: Path) -> Path:
    """Make the folder, under another name if it exists: two servers may choose the same."""
    folder, numbers = wanted, itertools.count(2)
    try:
        wanted.parent.mkdir(parents=True, exist_ok=True)
        while True:
            with contextlib.suppress(FileExistsError):
                folder.mkdir()
                return folder
            folder = wanted.with_name(f"{wanted.name}.{next(numbers)}")
    except OSError as error:
        raise BenchError(f"cannot store the results: {error}") from None
