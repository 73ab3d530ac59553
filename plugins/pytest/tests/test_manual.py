"""The examples of docs/pytest.md, read from that page. In its output, ... stands for text that varies."""

import re
import shlex
import sys
from pathlib import Path

import pytest

import uebench

MANUAL = (Path(__file__).parents[3] / "docs" / "pytest.md").read_text()
FILES = dict(re.findall(r"^```python\n# (\S+\.py)\n(.*?)^```", MANUAL, re.M | re.S))
SESSIONS = re.findall(r"^```console\n\$ ([^\n]*)\n(.*?)^```", MANUAL, re.M | re.S)


@pytest.mark.parametrize(("command", "output"), SESSIONS, ids=[command for command, _ in SESSIONS])
def test_the_output_is_real(pytester, monkeypatch, command, output):
    monkeypatch.setenv("COLUMNS", "100")
    for name, source in FILES.items():
        Path(name).write_text(f"# {name}\n{source}")
    program, *args = shlex.split(command)
    if program == "pytest":
        result = pytester.runpytest("-p", "uebench.plugin", *args)
    else:
        result = pytester.run(sys.executable, *args)
    lines = [".*".join(map(re.escape, line.split("..."))) + "$" for line in output.splitlines()]
    result.stdout.re_match_lines([line for line in lines if line != ".*$"])


def test_every_example_is_run():
    assert len(FILES) == MANUAL.count("```python")
    assert len(SESSIONS) == MANUAL.count("```console")
    assert [name for name in FILES if not any(name in command for command, _ in SESSIONS)] == []


def test_every_option_and_method_is_described(pytester):
    options = set(re.findall(r"--uebench-[a-z-]+", pytester.runpytest("-p", "uebench.plugin", "--help").stdout.str()))
    assert set(re.findall(r"--uebench-[a-z-]+", MANUAL)) == options
    assert [name for name in vars(uebench.UE) if name[0] != "_" and f"{name}(" not in MANUAL] == []
