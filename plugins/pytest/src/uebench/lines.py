"""Python values as lines of the case language. Every value is quoted, so none can become a key or a step."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from datetime import timedelta

from .errors import BadLine

_TIMES = frozenset({"after", "for", "timeout", "wait", "within"})
# JSON lets these stand, and YAML refuses them or takes them for the end of a line.
_UNPRINTABLE = re.compile("[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]")


def keys(keywords: Mapping[str, object]) -> dict[str, object]:
    """Keyword arguments as keys: `not_before` is not-before, `for_` is for, and None is left out."""
    return {name.rstrip("_").replace("_", "-"): value for name, value in keywords.items() if value is not None}


def write(value: object) -> str:
    text = json.dumps(_as_text("a step", value), ensure_ascii=False)
    return _UNPRINTABLE.sub(lambda match: f"\\u{ord(match[0]):04x}", text)


def _as_text(key: str, value: object) -> object:
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, timedelta):
        return _seconds(value.total_seconds())
    if isinstance(value, int | float):
        return _seconds(value) if key in _TIMES else f"{value + 0}"  # + 0 makes a number of an IntEnum
    if isinstance(value, bytes | bytearray):
        return value.hex() if key == "append" else f"hex:{value.hex()}"
    if isinstance(value, Mapping):
        return {str(k): _as_text(str(k), v) for k, v in value.items()}
    if isinstance(value, list | tuple):
        return [_as_text(key, item) for item in value]
    raise BadLine(f"{key} cannot be {value!r}; give text, a number, bytes, a timedelta, a list or a dict")


def _seconds(seconds: float) -> str:
    return f"{seconds:.3f}".rstrip("0").rstrip(".") + "s"
