"""A live session: one UE, and a network that does what it is told."""

from __future__ import annotations

import contextlib
import re
import urllib.parse
from collections.abc import Callable, Mapping, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any, Literal, overload

from . import lines
from .errors import BadLine, BenchError, Error, Inconclusive
from .results import Json, Message, Outcome, Reply
from .transport import Connection, Endpoint, Lease, StrPath

IEs = Mapping[str, object]

# The request that each action is for.
_REQUESTS = {
    "deregister": "DEREGISTRATION REQUEST",
    "modify-session": "PDU SESSION MODIFICATION REQUEST",
    "power-cycle": "REGISTRATION REQUEST",
    "register": "REGISTRATION REQUEST",
    "release-session": "PDU SESSION RELEASE REQUEST",
    "request-session": "PDU SESSION ESTABLISHMENT REQUEST",
    "switch-on": "REGISTRATION REQUEST",
}


def _hold(messages: Sequence[str]) -> dict[str, object]:
    return {"hold": messages or "none"}


class UE:
    """A device that is ours until `close`. It starts switched off. Get one from `Bench.ue`.

    Each step raises Failed, Inconclusive, NotApplicable, BenchError or BadLine unless it went well.
    Further keyword arguments are keys of the step: `not_before` for not-before, `for_` for for.
    """

    def __init__(self, endpoint: Endpoint, session: Json, collect: Callable[[Json], Outcome]) -> None:
        self.device: str = session["device"]
        self.outcome: Outcome | None = None
        """Set by `close`."""
        self._path = "/v1/sessions/" + urllib.parse.quote(str(session["id"]), safe="")
        self._collect = collect
        self._conn = Connection(endpoint)
        self._lease = Lease(endpoint, self._path + "/events")
        self._closed = False
        self._held: list[str] = []  # by the user
        self._provoked = ""  # held from an action until the step after it

    def __repr__(self) -> str:
        return f"<UE {self.device}>"

    def __enter__(self) -> UE:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        """Close, and raise the session's verdict unless an exception is already on its way."""
        __tracebackhide__ = True
        if kind is None:
            self.close().check()
        else:
            with contextlib.suppress(Error):
                self.close()

    def step(self, *steps: str | Mapping[str, object]) -> Reply:
        """Do any step: a line as at the prompt, or dicts as in a case, which run with no pause between them."""
        __tracebackhide__ = True
        if len(steps) == 1 and isinstance(steps[0], str):
            line = steps[0]
        elif steps and all(isinstance(step, Mapping) for step in steps):
            line = lines.write(steps)
        else:
            raise BadLine("give one line of text, or one or more dicts")
        if not self._may_take_provoked(line):
            self._release_provoked()
        reply = self._post(line)
        if re.search(r"\bhold\"?\s*:", line, re.I):
            self._held, self._provoked = self._state()["holding"], ""
        elif reply.verdict != "error":
            self._release_provoked()
        reply._check()
        return reply

    def send(self, message: str | bytes, ies: IEs | None = None, /, **keys: object) -> Message | None:
        """Send a message with the IEs that differ from its defaults, and return it as it was sent."""
        __tracebackhide__ = True
        return self._verb("send", message, with_=ies or None, **keys).message

    @overload
    def expect(
        self, message: str | Sequence[str], ies: IEs | None = None, /, *, optional: Literal[False] = False, **keys: Any
    ) -> Message: ...

    @overload
    def expect(
        self, message: str | Sequence[str], ies: IEs | None = None, /, *, optional: bool, **keys: Any
    ) -> Message | None: ...

    def expect(
        self, message: str | Sequence[str], ies: IEs | None = None, /, *, optional: bool = False, **keys: Any
    ) -> Message | None:
        """Wait for a message with these IEs, or for any one of a list, and return its fields."""
        __tracebackhide__ = True
        reply = self._verb("expect", message, with_=ies or None, optional=optional or None, **keys)
        if reply.message is None and not optional:
            raise BenchError(f"the server gave no message for expect: {message}")
        return reply.message

    def forbid(self, message: str | Sequence[str], ies: IEs | None = None, /, **keys: object) -> None:
        """Demand that no such message comes `for_` some time, or `during` a timer."""
        __tracebackhide__ = True
        self._verb("forbid", message, with_=ies or None, **keys)

    def wait(self, time: float | str | timedelta, /, **keys: object) -> None:
        """Let seconds pass on the bench's clock, or wait until a timer is over."""
        __tracebackhide__ = True
        self._verb("wait", time, **keys)

    def call(self, procedure: str, /, **keys: object) -> None:
        """Run a generic procedure, such as state-3N-A."""
        __tracebackhide__ = True
        self._verb("call", procedure, **keys)

    def hold(self, *messages: str) -> None:
        """Keep these messages from the traffic policy, in place of those held so far. With none, hold nothing."""
        __tracebackhide__ = True
        reply = self._post(lines.write([_hold(messages)]))
        self._held, self._provoked = list(messages), ""
        reply._check()

    def act(self, action: str, /, *, after: float | str | timedelta | None = None, **arguments: object) -> None:
        """Do an action of `ue:`. The request that it is for is held until the next step, however late that comes."""
        __tracebackhide__ = True
        given = lines.keys(arguments)
        steps = [_hold(self._held)] if self._provoked else []
        steps.append(lines.keys({"ue": {action: given} if given else action, "after": after}))
        # The server keeps a request for only half a second, and a test must not race it. The hold follows
        # the action, so that it catches nothing of what the UE asks for by itself while it comes up.
        if request := _REQUESTS.get(action, ""):
            steps.append(_hold([*self._held, request]))
        reply = self._post(lines.write(steps))
        self._provoked = request
        reply._check()

    def switch_on(self) -> None:
        __tracebackhide__ = True
        self.act("switch-on")

    def switch_off(self) -> None:
        __tracebackhide__ = True
        self.act("switch-off")

    def power_cycle(self) -> None:
        __tracebackhide__ = True
        self.act("power-cycle")

    def register(self) -> None:
        __tracebackhide__ = True
        self.act("register")

    def deregister(self) -> None:
        __tracebackhide__ = True
        self.act("deregister")

    def request_session(self, **arguments: Any) -> None:
        """Have the UE ask for a PDU session, as in `dnn="lab", s_nssai="01"`."""
        __tracebackhide__ = True
        self.act("request-session", **arguments)

    def modify_session(self, **arguments: Any) -> None:
        __tracebackhide__ = True
        self.act("modify-session", **arguments)

    def release_session(self, **arguments: Any) -> None:
        __tracebackhide__ = True
        self.act("release-session", **arguments)

    def at(self, command: str) -> list[str]:
        """Send an AT command, and return the lines of the reply. If the device refuses it, that is Inconclusive."""
        __tracebackhide__ = True
        if not re.fullmatch("[Aa][Tt][ -~]*", command):
            raise BadLine(f"{command!r} is no AT command, which is one line of ASCII that starts with AT")
        reply = self.step({"ue": {"at": {"command": command}}})
        if reply.final != "OK":
            raise Inconclusive(
                f"the device refused the command with {reply.final}; to check that, use step(command).final"
            )
        return reply.lines

    def state(self) -> dict[str, Any]:
        """What the network knows of the UE."""
        __tracebackhide__ = True
        self._release_provoked()
        return self._state()

    def save(self, file: StrPath) -> None:
        """Write the steps so far as a case, whose id is the file's stem."""
        __tracebackhide__ = True
        path = Path(file)
        source = self._open().text(f"{self._path}/case?{urllib.parse.urlencode({'id': path.stem})}")
        path.write_text(source, "utf-8")

    def close(self) -> Outcome:
        """End the session, and wait until the device is clean. `Outcome.check` raises the verdict."""
        __tracebackhide__ = True
        if self.outcome is None:
            conn = self._open()
            self._closed = True
            try:
                self.outcome = self._collect(conn.ask("DELETE", self._path, slow=True))
            finally:
                self._lease.end()
                conn.close()
        return self.outcome

    def _open(self) -> Connection:
        __tracebackhide__ = True
        if self._closed:
            raise BenchError(f"the session with {self.device} is closed")
        return self._conn

    def _verb(self, verb: str, value: object, /, **keys: object) -> Reply:
        __tracebackhide__ = True
        return self.step({verb: value, **lines.keys(keys)})

    def _post(self, line: str) -> Reply:
        __tracebackhide__ = True
        return Reply._read(self._open().ask("POST", self._path + "/steps", {"line": line}, slow=True))

    def _state(self) -> Json:
        __tracebackhide__ = True
        state: Json = self._open().ask("GET", self._path, slow=True)["state"]
        return state

    def _release_provoked(self) -> None:
        __tracebackhide__ = True
        if self._provoked:
            self.hold(*self._held)

    def _may_take_provoked(self, line: str) -> bool:
        """Whether the line names the provoked request, forbids anything, or calls a procedure."""
        return bool(re.search(rf"\b{self._provoked}\b|\b(call|forbid)\"?\s*:", line, re.I))
