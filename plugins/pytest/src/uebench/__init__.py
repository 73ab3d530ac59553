"""A client of `uebench serve`: drive a 5G handset step by step, or run whole cases.

    with uebench.serve() as bench, bench.ue() as ue:
        ue.call("state-3N-A")
        ue.send("IDENTITY REQUEST", {"identity-type": "imei"})
        print(ue.expect("IDENTITY RESPONSE")["mobile-identity"])

It needs only the standard library. The pytest plugin is uebench.plugin, and the manual is docs/pytest.md.
"""

from .bench import Bench, Case, connect
from .errors import BadLine, BenchError, Error, Failed, Inconclusive, NotApplicable
from .results import Finding, Message, Outcome, Reply
from .server import serve
from .ue import UE

__all__ = [
    "UE",
    "BadLine",
    "Bench",
    "BenchError",
    "Case",
    "Error",
    "Failed",
    "Finding",
    "Inconclusive",
    "Message",
    "NotApplicable",
    "Outcome",
    "Reply",
    "connect",
    "serve",
]
