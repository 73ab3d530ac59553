import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

PASSING = """
def test_identity(ue):
    ue.call("state-3N-A")
    ue.send("IDENTITY REQUEST", {"identity-type": "imei"})
    ue.expect("IDENTITY RESPONSE")
"""


def junit():
    """For each test, the kinds of its problems with their messages, and its properties."""
    return {
        case.get("name"): (
            [(child.tag, child.get("message")) for child in case if child.tag in ("failure", "error", "skipped")],
            {p.get("name"): p.get("value") for p in case.iter("property")},
        )
        for case in ElementTree.parse("junit.xml").iter("testcase")
    }


def assert_problem(name, kind, text):
    [(found, message)] = junit()[name][0]
    assert found == kind
    assert text in message


def assert_attached(name):
    properties = junit()[name][1]
    assert "<html" in Path(properties["uebench_report"]).read_text()
    assert Path(properties["uebench_capture"]).read_bytes().startswith(b"\n\r\r\n")


def test_a_pass_has_its_files(run):
    result = run(PASSING, "-v", "--uebench-results=out")
    result.assert_outcomes(passed=1)
    result.stdout.fnmatch_lines(["*SIMULATED bench*", "  report:  out/*/report.html", "  capture: out/*/*.pcapng"])
    assert_attached("test_identity")


def test_each_verdict_has_its_outcome(run):
    result = run("""
        import pytest, uebench

        def test_miss(ue):
            ue.call("state-3N-A")
            ue.expect("IDENTITY RESPONSE", within=1)

        def test_caught_miss(ue):
            ue.call("state-3N-A")
            with pytest.raises(uebench.Failed):
                ue.expect("IDENTITY RESPONSE", within=1)

        def test_own_assertion(ue):
            assert ue.at("AT+CGMI") == ["other"]

        def test_wrong_line(ue):
            ue.send("IDENTITY REQEST")

        def test_inconclusive(ue):
            ue.call("state-3N-A")
            ue.expect("IDENTITY RESPONSE", within=1, setup=True)

        @pytest.mark.xfail
        def test_inconclusive_is_no_expected_failure(ue):
            ue.step({"give-up": "no way"})

        @pytest.mark.xfail(strict=True)
        def test_expected_failure(ue):
            ue.call("state-3N-A")
            ue.expect("IDENTITY RESPONSE", within=1)

        @pytest.mark.uebench_sim(trait="high-priority")
        def test_not_applicable(ue):
            ue.call("state-3N-A")
            ue.request_session(dnn="lab")
            ue.expect("PDU SESSION ESTABLISHMENT REQUEST")
            ue.send("PDU SESSION ESTABLISHMENT REJECT", {"5gsm-cause": 26, "back-off-timer-value": "1m"}, start="T3396")
            ue.request_session(dnn="lab")
            ue.forbid("PDU SESSION ESTABLISHMENT REQUEST", during="T3396")

        def test_no_check(ue):
            assert "uebench" in ue.at("AT+CGMI")
    """)
    result.assert_outcomes(passed=1, failed=4, errors=2, skipped=1, xfailed=1)
    result.stdout.fnmatch_lines(["test_it.py::test_miss", "  report: *", "INCONCLUSIVE test_it.py::test_inconclusive*"])
    assert_problem("test_miss", "failure", "IDENTITY RESPONSE")
    assert_problem("test_caught_miss", "failure", "IDENTITY RESPONSE")
    assert_problem("test_own_assertion", "failure", "other")
    assert_problem("test_wrong_line", "failure", "IDENTITY REQEST")
    assert_problem("test_inconclusive", "error", "Inconclusive")
    assert_problem("test_inconclusive_is_no_expected_failure", "error", "no way")
    assert_problem("test_not_applicable", "skipped", "not applicable")
    assert_attached("test_miss")
    assert_attached("test_inconclusive")


def test_a_finding_fails_the_test_even_after_its_last_step(run):
    result = run("""
        import pytest

        pytestmark = pytest.mark.uebench_sim(alter="IDENTITY RESPONSE: mobile-identity=imeisv:1234567890123456")

        def test_in_a_step(ue):
            ue.call("state-3N-A")
            ue.send("IDENTITY REQUEST", {"identity-type": "imei"})
            ue.wait(1)
            pytest.exit("the step should have raised")

        def test_after_the_last(ue):
            ue.call("state-3N-A")
            ue.send("IDENTITY REQUEST", {"identity-type": "imei"})
    """)
    result.assert_outcomes(failed=2)
    assert_problem("test_in_a_step", "failure", "IMEI")
    assert_problem("test_after_the_last", "failure", "IMEI")
    assert_attached("test_after_the_last")


def test_a_fixture_may_use_the_ue_in_its_teardown(run):
    result = run("""
        import pytest

        makers = []

        @pytest.fixture
        def registered(ue):
            ue.call("state-3N-A")
            yield ue
            makers.extend(ue.at("AT+CGMI"))

        def test_passes(registered):
            assert registered.state()["registered"]

        def test_fails(registered):
            assert not registered.state()["registered"]

        def test_each_was_torn_down_once():
            assert makers.count("uebench") == 2
    """)
    result.assert_outcomes(passed=2, failed=1)


def test_ctrl_c_ends_the_session_and_keeps_its_results(pytester):
    pytester.makepyfile("""
        import pytest, uebench

        def test_interrupted(ue):
            with pytest.raises(uebench.Inconclusive):
                ue.step({"give-up": "as an interrupted step does"})
            raise KeyboardInterrupt
    """)
    assert pytester.inline_run("-p", "uebench.plugin", no_reraise_ctrlc=True).ret == pytest.ExitCode.INTERRUPTED
    assert len(list(pytester.path.glob("results/*/report.html"))) == 1


def test_a_broken_bench_is_an_error(run, pytester):
    pytester.makefile(
        ".yaml",
        bench=f"""
        network: {{listen: 127.0.77.1, transport: loopback}}
        timeouts: {{radio: 1s}}
        devices:
          - name: ue1
            port: {pytester.path / "unplugged"}
            imsi: "001010123456063"
            usim: {{algorithm: xor, k: 000102030405060708090a0b0c0d0e0f}}
        """,
    )
    marked = "import pytest\n@pytest.mark.uebench_sim(fault='ignore-t3396')\ndef test_marked(ue): assert False"
    run(PASSING + marked, "--uebench-bench=bench.yaml").assert_outcomes(errors=1, skipped=1)
    assert_problem("test_identity", "error", "unplugged")
    assert_problem("test_marked", "skipped", "needs a simulated bench")


def test_a_bench_that_breaks_in_a_test_is_an_error(run):
    result = run("""
        import pytest, uebench.plugin

        @pytest.mark.uebench_sim(fault="ignores-at")
        def test_mute_port(ue):
            ue.call("state-3N-A")
            ue.at("AT+CGMI")

        @pytest.mark.xfail
        def test_server_gone(ue, pytestconfig):
            pytestconfig.stash[uebench.plugin._BENCHES].close()
            ue.call("state-3N-A")

        def test_the_next_goes_on(ue):
            assert "uebench" in ue.at("AT+CGMI")
    """)
    result.assert_outcomes(errors=2, passed=1)
    assert_problem("test_mute_port", "error", "BenchError")
    assert_problem("test_server_gone", "error", "no answer from uebench")


@pytest.mark.parametrize(
    ("option", "cause"),
    [("--uebench-binary=./missing", "cannot find the program"), ("--uebench-sim=fault=nonesuch", "nonesuch")],
)
def test_a_server_that_does_not_start_is_an_error(run, option, cause):
    run(PASSING + "def test_other(): assert True", option).assert_outcomes(errors=1, passed=1)
    assert_problem("test_identity", "error", cause)


def test_options_that_conflict(run):
    result = run(PASSING, "--uebench-bench=bench.yaml", "--uebench-sim=fault=ignore-t3396")
    assert result.ret == pytest.ExitCode.USAGE_ERROR
    result.stderr.fnmatch_lines(["*give only one of*"])


def test_cases_as_items(run, pytester):
    pytester.makefile(".yaml", mine="id: mine\ntitle: t\npurposes: {1: p}\nsteps: [{step: 1, call: state-3N-A, tp: 1}]")
    source = """
        import pytest

        @pytest.mark.uebench_cases("10.1.8.1", "smoke", "9.3.1.4", "mine.yaml")
        def test_case(ue_case):
            ue_case.run()
    """
    options = ["--uebench-sim=fault=ignore-t3585", "--uebench-sim=trait=no-s1-mode", "--uebench-edition=v18"]
    run(source, *options).assert_outcomes(passed=2, failed=1, skipped=1)
    assert_problem("test_case[10.1.8.1]", "failure", "T3585")
    assert_problem("test_case[9.3.1.4]", "skipped", "not applicable")
    assert_attached("test_case[10.1.8.1]")


def test_an_unknown_case_stops_the_collection(run):
    result = run("import pytest\n@pytest.mark.uebench_cases('99.9')\ndef test_case(ue_case): ue_case.run()")
    result.assert_outcomes(errors=1)
    result.stdout.fnmatch_lines(["uebench_cases of test_case: *99.9*"])


def test_a_remote_server_gives_its_files_and_the_token_stays_hidden(run, remote, pytester):
    options = [f"--uebench-url={remote.url}", f"--uebench-token-file={remote.token_file}", "--showlocals"]
    failing = "def test_wrong_line(ue): ue.send('NONESUCH')"
    trusting = run(PASSING + failing, *options, f"--uebench-ca-file={remote.ca_file}")
    trusting.assert_outcomes(passed=1, failed=1)
    assert_attached("test_identity")
    assert Path(junit()["test_identity"][1]["uebench_report"]).is_relative_to(pytester.path / "results")
    stored = b"".join(file.read_bytes() for file in pytester.path.rglob("*") if file.is_file())
    distrusting = run(PASSING, *options, "--full-trace")
    distrusting.assert_outcomes(errors=1)
    assert remote.token.encode() not in stored
    assert remote.token not in trusting.stdout.str() + distrusting.stdout.str() + Path("junit.xml").read_text()


def test_pip_installs_the_plugin(pytester, monkeypatch):
    package = shutil.copytree(Path(__file__).parents[1], "package", ignore=shutil.ignore_patterns("tests", "build"))
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-index", "--no-build-isolation", "--target=site"]
    subprocess.run([*pip, f"./{package}"], check=True)
    assert Path("site/uebench/py.typed").exists()
    monkeypatch.setenv("PYTHONPATH", str(pytester.path / "site"))
    monkeypatch.delenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD")
    pytester.runpytest_subprocess(pytester.makepyfile(PASSING)).assert_outcomes(passed=1)
