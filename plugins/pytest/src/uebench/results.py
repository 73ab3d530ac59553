"""What the server answers, and what each verdict raises."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .errors import BenchError, Error, Failed, Inconclusive, NotApplicable

Json = dict[str, Any]

_RAISES: dict[str, type[Error]] = {"fail": Failed, "inconclusive": Inconclusive, "not applicable": NotApplicable}


class Message(Mapping[str, str]):
    """A NAS message, as a mapping from `IE` or `IE.part` to text."""

    def __init__(self, name: str, fields: Mapping[str, str], octets: bytes) -> None:
        self.name = name
        self.octets = octets
        self._fields = dict(fields)

    def __getitem__(self, ie: str) -> str:
        if ie not in self._fields:
            raise KeyError(f"this {self.name} has no {ie}; it has {', '.join(self) or 'no IEs'}")
        return self._fields[ie]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def __bool__(self) -> bool:
        """A message that came is true, even one without IEs."""
        return True

    def __repr__(self) -> str:
        return f"<{self.name} {self._fields}>"


@dataclass(frozen=True)
class Finding:
    """A breach of a standing rule."""

    rule: str
    clause: str
    text: str
    waived: bool

    def __str__(self) -> str:
        return f"{self.rule} ({self.clause}): {self.text}"


@dataclass(frozen=True)
class Reply:
    """What came of a line. `lines` and `final` answer an AT command, and `steps` are as in results.json."""

    verdict: str
    reason: str
    message: Message | None
    lines: list[str]
    final: str
    text: str
    findings: list[Finding]
    steps: list[Json] = field(repr=False)

    @classmethod
    def _read(cls, reply: Json) -> Reply:
        m = reply.get("message")
        return cls(
            verdict=reply["verdict"],
            reason=reply.get("reason", ""),
            message=Message(m["name"], m.get("fields") or {}, bytes.fromhex(m.get("hex", ""))) if m else None,
            lines=reply.get("lines") or [],
            final=reply.get("final", ""),
            text=reply.get("text", ""),
            findings=_findings(reply),
            steps=reply.get("steps") or [],
        )

    def _check(self) -> None:
        __tracebackhide__ = True
        # A finding is the device's fault whatever became of the step, unless the bench broke.
        breached = self.verdict != "error" and any(not f.waived for f in self.findings)
        _check("fail" if breached else self.verdict, self.reason, self.steps, self.findings)


@dataclass(frozen=True)
class Outcome:
    """The end of a session or a run. `cases` are as in results.json, and `folder` is on this machine."""

    verdict: str
    reason: str
    folder: Path
    files: list[Path] = field(repr=False)
    cases: list[Json] = field(repr=False)

    @property
    def report(self) -> Path | None:
        return next((f for f in self.files if f.name == "report.html"), None)

    @property
    def captures(self) -> list[Path]:
        return [f for f in self.files if f.suffix == ".pcapng"]

    @property
    def findings(self) -> list[Finding]:
        return [f for case in self.cases for f in _findings(case)]

    def check(self) -> None:
        """Raise the exception of the verdict, unless all went well."""
        __tracebackhide__ = True
        _check(self.verdict, self.reason, [s for case in self.cases for s in case.get("steps") or []], self.findings)


def _findings(holder: Json) -> list[Finding]:
    return [Finding(f["rule"], f["clause"], f["text"], f["waived"]) for f in holder.get("findings") or []]


def _check(verdict: str, reason: str, steps: Iterable[Json], findings: Iterable[Finding]) -> None:
    __tracebackhide__ = True
    if verdict in ("pass", "done"):
        return
    lines = [reason] if reason else []
    for step in steps:
        if step.get("verdict") == verdict:
            lines += [f"{key}: {step[key]}" for key in ("expected", "received") if step.get(key)]
    lines += [f"finding: {f}" for f in findings if not f.waived and f.text not in reason]
    # A verdict that this client does not know is neither a pass nor the device's fault.
    raise _RAISES.get(verdict, BenchError)("\n".join(lines) or verdict)
