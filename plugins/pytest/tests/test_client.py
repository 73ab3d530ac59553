import os
import signal
import socket
import subprocess
import threading
import time
from datetime import timedelta

import pytest

import uebench
from uebench import lines

REQUEST = "PDU SESSION ESTABLISHMENT REQUEST"
REJECT = "PDU SESSION ESTABLISHMENT REJECT"
SLOW = 0.8  # longer than the server keeps a request for the next step


@pytest.fixture
def handset(bench):
    ue = bench.ue()
    ue.call("state-3N-A")
    yield ue
    ue.close()


def has_session(ue, dnn):
    return any(session["dnn"] == dnn for session in ue.state()["sessions"])


def test_expect_returns_the_fields(handset):
    sent = handset.send("IDENTITY REQUEST", {"identity-type": "imei"})
    answer = handset.expect("IDENTITY RESPONSE")
    assert sent["identity-type"] == "imei"
    assert answer.name == "IDENTITY RESPONSE"
    assert answer["mobile-identity"].startswith("imei:")
    assert answer.octets.startswith(b"\x7e\x00\x5c")
    with pytest.raises(KeyError, match="has no dnn; it has mobile-identity"):
        answer["dnn"]


def test_an_optional_message_may_stay_away(handset):
    assert handset.expect("IDENTITY RESPONSE", optional=True, within=2) is None
    handset.send("CONFIGURATION UPDATE COMMAND", {"5g-guti": "$new-guti", "configuration-update-indication.ack": 1})
    assert handset.expect("CONFIGURATION UPDATE COMPLETE", optional=True, within=2)


def test_a_slow_test_still_answers_the_request(handset):
    handset.request_session(dnn="lab")
    time.sleep(SLOW)
    assert handset.expect(REQUEST)["dnn"] == "lab"
    time.sleep(SLOW)
    handset.send(REJECT, {"5gsm-cause": 27})
    assert not has_session(handset, "lab")
    assert handset.close().verdict == "pass"


def test_a_slow_test_still_sees_a_forbidden_request(handset):
    handset.request_session(dnn="lab")
    time.sleep(SLOW)
    with pytest.raises(uebench.Failed, match=REQUEST):
        handset.forbid(REQUEST, for_=5)


@pytest.mark.parametrize("start", ["ue: switch-on", "call: state-1N-A"])
def test_an_action_holds_only_what_it_provokes(bench, start):
    with bench.ue() as ue:
        ue.step(start)
        ue.request_session(dnn="lab")
        assert ue.expect(REQUEST)["dnn"] == "lab"
        ue.send("PDU SESSION ESTABLISHMENT ACCEPT")
        assert [session["dnn"] for session in ue.state()["sessions"]] == ["internet", "lab"]


def test_the_policy_answers_what_the_test_leaves(handset):
    handset.request_session(dnn="lab")
    handset.wait(2)
    assert has_session(handset, "lab")


@pytest.mark.parametrize("hold", [lambda ue: ue.hold(REQUEST), lambda ue: ue.step(f"hold: [{REQUEST}]")])
def test_a_hold_outlasts_actions(handset, hold):
    hold(handset)
    handset.request_session(dnn="lab")
    handset.wait(2)
    assert not has_session(handset, "lab")
    handset.hold()
    handset.wait(20)
    assert has_session(handset, "lab")


def test_any_step_as_text_or_dicts(handset):
    assert handset.step("send: IDENTITY REQUEST, with: {identity-type: imei}").verdict == "done"
    reply = handset.step(
        {"expect": "IDENTITY RESPONSE"}, {"ue": {"request-session": {"dnn": "x"}}}, {"expect": REQUEST}
    )
    assert (reply.verdict, reply.message["dnn"]) == ("pass", "x")


def test_at_commands(handset):
    assert "uebench" in handset.at("AT+CGMI")
    for command in ("state", "AT\nAT+CFUN=0"):
        with pytest.raises(uebench.BadLine, match="no AT command"):
            handset.at(command)
    with pytest.raises(uebench.Inconclusive, match="refused"):
        handset.at("AT+NONESUCH")
    assert "ERROR" in handset.step("AT+NONESUCH").final


@pytest.mark.parametrize("dnn", ["007", "no", "null", "1e3"])
def test_a_value_is_not_read_as_yaml(handset, dnn):
    handset.request_session(dnn=dnn)
    assert handset.expect(REQUEST)["dnn"] == dnn


def test_a_value_cannot_become_a_step(handset):
    text = "a\"}, {ue: switch-off}, {'b # \\ \u00e9\U0001f4f6\x85c"
    assert [step["text"] for step in handset.step({"wait": 1, "text": text}).steps] == [text]


def test_python_values_as_text():
    step = {"for": 1.5, "within": timedelta(minutes=2), "optional": True, "with": {"a": 26, "b": b"\0\xff"}}
    assert lines.write(step) == (
        '{"for": "1.5s", "within": "120s", "optional": "true", "with": {"a": "26", "b": "hex:00ff"}}'
    )
    with pytest.raises(uebench.BadLine, match="dnn cannot be None"):
        lines.write({"with": {"dnn": None}})


def test_a_wrong_line_raises_its_cause_and_changes_nothing(handset):
    handset.request_session(dnn="lab")
    with pytest.raises(uebench.BadLine, match="dnm"):
        handset.expect(REQUEST, {"dnm": "lab"})
    assert handset.expect(REQUEST)["dnn"] == "lab"
    assert handset.close().verdict == "pass"


def test_a_saved_case_runs(bench, handset, tmp_path):
    handset.request_session(dnn="lab")
    handset.expect(REQUEST, {"dnn": "lab"})
    handset.send(REJECT, {"5gsm-cause": 27})
    handset.save(tmp_path / "mine.yaml")
    handset.close()
    assert subprocess.run(["uebench", "lint", tmp_path / "mine.yaml"]).returncode == 0
    outcome = bench.run(tmp_path / "mine.yaml")
    assert (outcome.verdict, outcome.cases[0]["id"]) == ("pass", "mine")


def test_with_raises_the_verdict_of_the_session(bench):
    ue = bench.ue()
    with pytest.raises(uebench.Failed):
        ue.step({"call": "state-3N-A"}, {"expect": "IDENTITY RESPONSE", "within": 1})
    with pytest.raises(uebench.Failed, match="IDENTITY RESPONSE"), ue:
        pass
    with pytest.raises(uebench.BenchError, match="closed"):
        ue.wait(1)


def test_steps_share_a_connection_and_outlive_it(handset):
    sock = handset._conn._conn.sock
    handset.wait(1)
    handset.state()
    assert handset._conn._conn.sock is sock
    sock.shutdown(socket.SHUT_RDWR)
    assert "uebench" in handset.at("AT+CGMI")


def test_closing_leaves_no_thread(bench):
    before = threading.enumerate()
    bench.ue().close()
    assert threading.enumerate() == before


HOLDER = """
import sys, uebench
ue = uebench.connect(sys.argv[1], token_file=sys.argv[2], ca_file=sys.argv[3]).ue(lease=1)
ue.call("state-3N-A")
print("ready")
input()
print(ue.state()["registered"])
input()
"""


def test_a_stopped_client_keeps_its_device_and_a_dead_one_frees_it(remote, spawn, tmp_path):
    bench = remote.connect(tmp_path)
    client = spawn(HOLDER, remote.url, remote.token_file, remote.ca_file)
    assert client.stdout.readline() == "ready\n"
    client.send_signal(signal.SIGSTOP)  # as a debugger stops every thread
    time.sleep(2)
    with pytest.raises(uebench.BenchError, match="sim-1"):
        bench.ue("sim-1", wait=0)
    client.send_signal(signal.SIGCONT)
    print(file=client.stdin, flush=True)
    assert client.stdout.readline() == "True\n"
    client.kill()
    with bench.ue(wait=20) as ue:
        assert not ue.state()["registered"]


def is_listening(url):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", int(url.rpartition(":")[2]))) == 0


def test_the_server_ends_with_its_block(tmp_path):
    with uebench.serve("--sim-devices=2", results=tmp_path) as bench:
        assert bench.devices() == {"sim-1": True, "sim-2": True}
        with pytest.raises(uebench.BenchError, match="token"):
            uebench.connect(bench.url)
    assert not is_listening(bench.url)


def test_the_server_ends_with_a_killed_client(spawn, eventually, tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    client = spawn("import sys, uebench\nwith uebench.serve(results=sys.argv[1]) as b: print(b.url); input()", tmp_path)
    url = client.stdout.readline().strip()
    assert is_listening(url)
    client.kill()
    assert eventually(lambda: not is_listening(url))


@pytest.mark.parametrize("variable", ["UEBENCH_TOKEN", "UEBENCH_AGENT_TOKEN"])
def test_a_token_from_the_environment_and_no_proxy(remote, monkeypatch, variable):
    monkeypatch.setenv(variable, remote.token)
    with socket.socket() as proxy:
        proxy.bind(("127.0.0.1", 0))  # it refuses every connection
        monkeypatch.setenv("https_proxy", f"http://127.0.0.1:{proxy.getsockname()[1]}")
        assert uebench.connect(remote.url, ca_file=remote.ca_file).simulated


def test_an_unknown_certificate_is_refused(remote):
    with pytest.raises(uebench.BenchError, match="certificate"):
        uebench.connect(remote.url, token_file=remote.token_file)


@pytest.mark.parametrize(
    ("url", "token", "cause"),
    [
        ("http://me:s3cret@127.0.0.1:1", "x", "write the server's URL"),
        ("127.0.0.1:1", "x", "write the server's URL"),
        ("http://bench.invalid", "x", "needs https"),
        ("http://127.0.0.1:1", "s3cret\nmore", "one line of ASCII"),
        ("http://127.0.0.1:1", "", "one line of ASCII"),
    ],
)
def test_bad_settings_are_refused_before_any_connection(tmp_path, monkeypatch, url, token, cause):
    monkeypatch.setattr(socket, "create_connection", lambda *_: pytest.fail("it connected"))
    (tmp_path / "token").write_text(token)
    with pytest.raises(uebench.BenchError, match=cause) as refusal:
        uebench.connect(url, token_file=tmp_path / "token")
    assert "s3cret" not in str(refusal.value)


@pytest.mark.parametrize(("folder", "name"), [("..", "report.html"), ("run", "../report.html")])
def test_a_download_stays_in_its_folder(remote, tmp_path, folder, name):
    outcome = {"verdict": "pass", "folder": folder, "files": {name: "/v1/devices"}}
    with pytest.raises(uebench.BenchError, match="no plain file name"):
        remote.connect(tmp_path / "results")._collect(outcome)
    assert not [file for _, _, files in os.walk(tmp_path) for file in files]
