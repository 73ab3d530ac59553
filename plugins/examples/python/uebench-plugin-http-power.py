#!/usr/bin/python3
"""A uebench plugin that switches a device by POSTing to two URLs.

It suits a network relay or a power strip. It needs grpcio and protobuf (Debian:
python3-grpcio), and driver_pb2.py in its folder. Settings:

    on-url, off-url    where to POST
    on-body, off-body  what to POST (default: nothing)
    content-type       of the body (default: application/json)
    power              what off amounts to: radio, switch-off, reset or cut (default)
    timeout            seconds for one request (default: 10)
"""

from __future__ import annotations

import http.client
import json
import os
import sys
import urllib.error
import urllib.parse
import urllib.request
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

sys.dont_write_bytecode = True  # keep the plugin folder as it was installed

import driver_pb2 as pb  # noqa: E402
import grpc  # noqa: E402

PROTOCOL_VERSION = 1
STATES = {"switch-on": "on", "switch-off": "off"}
DEFAULTS = {
    "on-url": "",
    "off-url": "",
    "on-body": "",
    "off-body": "",
    "content-type": "application/json",
    "power": "cut",
    "timeout": "10",
}


def mistake(settings: dict[str, str]) -> str:
    """Say what is wrong with the settings, or return "". URLs are not quoted: they may hold a key."""
    for name in sorted(settings.keys() - DEFAULTS.keys()):
        return f"unknown setting {name!r}; use {', '.join(DEFAULTS)}"
    for name in ("on-url", "off-url"):
        try:
            url = urllib.parse.urlsplit(settings[name])
        except ValueError:
            return f"{name} is no URL"
        if url.scheme not in ("http", "https") or not url.hostname or url.username or " " in settings[name]:
            return f"{name} must be an http:// or https:// URL without spaces or a user name"
    if settings["power"] not in ("radio", "switch-off", "reset", "cut"):
        return "power must be radio, switch-off, reset or cut"
    if not settings["timeout"].isdecimal() or int(settings["timeout"]) == 0:
        return "timeout must be a whole number of seconds"
    return ""


class NoRedirect(urllib.request.HTTPRedirectHandler):
    """A redirect to a login page must not pass for a switched relay."""

    def redirect_request(self, *_: object) -> None:
        return None


class Driver:
    """The service Driver of driver.proto."""

    def __init__(self) -> None:
        self.settings = DEFAULTS
        self.opener = urllib.request.build_opener(urllib.request.ProxyHandler({}), NoRedirect)

    def open(self, request: pb.OpenRequest, context: grpc.ServicerContext) -> pb.OpenReply:
        self.settings = {**DEFAULTS, **request.settings}
        if problem := mistake(self.settings):
            context.abort(grpc.StatusCode.INVALID_ARGUMENT, problem)
        return pb.OpenReply(actions=list(STATES))

    def do(self, request: pb.DoRequest, _: grpc.ServicerContext) -> Iterator[pb.DoReply]:
        state = STATES[json.loads(request.request_json)["action"]]
        yield pb.DoReply(event=pb.Event(kind="sent", text=f"POST {state}-url"))
        yield pb.DoReply(outcome_json=json.dumps(self.switch(state)))

    def switch(self, state: str) -> dict[str, str]:
        post = urllib.request.Request(
            self.settings[f"{state}-url"],
            data=self.settings[f"{state}-body"].encode(),
            headers={"Content-Type": self.settings["content-type"]},
        )
        try:
            self.opener.open(post, timeout=int(self.settings["timeout"])).close()
        except urllib.error.HTTPError as error:
            # No "kind": the relay belongs to the bench, so its no is not the device's.
            return {"error": f"{state}-url answered HTTP {error.code}"}
        except (OSError, http.client.HTTPException) as error:
            return {"error": f"{state}-url cannot be reached: {getattr(error, 'reason', error)}"}
        return {"detail": f"switched {state} by HTTP", "power": self.settings["power"]}


def serve(driver: Driver) -> None:
    """Serve until uebench closes our standard input. Any plugin can use this as it is."""
    if os.environ.get("UEBENCH_PLUGIN") != "driver":
        sys.exit("This is a uebench plugin: name it in a bench file, and uebench starts it.")
    methods = {
        "Open": grpc.unary_unary_rpc_method_handler(
            driver.open, pb.OpenRequest.FromString, pb.OpenReply.SerializeToString
        ),
        "Do": grpc.unary_stream_rpc_method_handler(driver.do, pb.DoRequest.FromString, pb.DoReply.SerializeToString),
    }
    service = grpc.method_handlers_generic_handler("uebench.plugin.v1.Driver", methods)
    server = grpc.server(ThreadPoolExecutor(max_workers=2), handlers=[service])
    if os.name == "posix":
        path = os.path.join(os.environ["PLUGIN_UNIX_SOCKET_DIR"], "socket")
        server.add_insecure_port(f"unix:{path}")
        address = f"unix|{path}"
    else:
        address = f"tcp|127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
    server.start()
    print(f"1|{PROTOCOL_VERSION}|{address}|grpc", flush=True)
    sys.stdin.read()
    server.stop(grace=None).wait()


if __name__ == "__main__":
    serve(Driver())
