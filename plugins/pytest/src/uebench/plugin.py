"""The pytest plugin: the fixtures `ue` and `ue_case`, and uebench's verdicts as pytest's outcomes."""

from __future__ import annotations

import contextlib
import functools
import os
from collections.abc import Callable, Generator, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar, cast

import pytest

from .bench import Bench, Case, connect, is_file
from .errors import BadLine, BenchError, Error, Failed, Inconclusive, NotApplicable
from .results import Outcome
from .server import serve
from .ue import UE

_BENCHES = pytest.StashKey["_Benches"]()
_END_SESSION = pytest.StashKey[Callable[[], None]]()
_PROBLEM = pytest.StashKey[type[BaseException] | None]()  # what has kept a test from passing
_INTERRUPTED = pytest.StashKey[bool]()

_Hook = TypeVar("_Hook")


def _hookimpl(**options: Any) -> Callable[[_Hook], _Hook]:
    """pytest.hookimpl, which has no types in pytest 7."""
    untyped: Any = pytest.hookimpl
    return cast("Callable[[_Hook], _Hook]", untyped(**options))


def pytest_addoption(parser: pytest.Parser) -> None:
    add = parser.getgroup("uebench", "testing 5G handsets with uebench").addoption
    add("--uebench-bench", metavar="FILE", help="use the real bench in this file (default: UEBENCH_BENCH)")
    add("--uebench-url", metavar="URL", help="use this running uebench serve")
    add("--uebench-token-file", metavar="FILE", help="that server's token (default: UEBENCH_TOKEN)")
    add("--uebench-ca-file", metavar="FILE", help="that server's certificate or its issuer's, as PEM")
    add("--uebench-binary", metavar="FILE", default="uebench", help="the program to start (default: uebench on PATH)")
    add(
        "--uebench-sim",
        metavar="NAME=VALUE",
        action="append",
        default=[],
        help="pass --sim-NAME=VALUE to the simulated bench, as in fault=ignore-t3396; repeatable",
    )
    add("--uebench-device", metavar="NAME", help="the device to test (default: any free one)")
    add("--uebench-edition", metavar="EDITION", help="draft or v18, in place of the bench's")
    add("--uebench-wait", metavar="SECONDS", type=float, default=60, help="wait for a busy device (default: 60)")
    add("--uebench-results", metavar="DIR", default="results", help="the folder for the results (default: results)")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "uebench_sim(NAME=VALUE, ...): give this test's handset these --sim-NAME flags")
    config.addinivalue_line("markers", "uebench_cases(*names): run this test once for each case, as ue_case")
    benches = config.stash[_BENCHES] = _Benches(config)
    config.add_cleanup(benches.close)


class _Benches:
    """The servers of a pytest run. None is started until a test needs it."""

    def __init__(self, config: pytest.Config) -> None:
        self._option = option = config.option
        self._home = config.invocation_params.dir  # a test may change the directory
        self._file = option.uebench_bench or (not option.uebench_url and os.environ.get("UEBENCH_BENCH")) or None
        if sum(map(bool, (option.uebench_url, self._file, option.uebench_sim))) > 1:
            raise pytest.UsageError("give only one of --uebench-url, --uebench-bench (UEBENCH_BENCH) and --uebench-sim")
        if (option.uebench_token_file or option.uebench_ca_file) and not option.uebench_url:
            raise pytest.UsageError("--uebench-token-file and --uebench-ca-file go with --uebench-url")
        self._running: tuple[list[str], Bench] | None = None
        self._stack = contextlib.ExitStack()

    def get(self, node: pytest.Item | None = None) -> Bench:
        """The bench for a test. One server runs at a time, and is replaced when a test needs other flags."""
        __tracebackhide__ = True
        option = self._option
        marked = [flag for mark in node.iter_markers("uebench_sim") for flag in _sim_flags(mark)] if node else []
        if marked and (option.uebench_url or self._file):
            raise NotApplicable("uebench_sim needs a simulated bench that pytest starts")
        flags = [f"--sim-{flag}" for flag in [*option.uebench_sim, *marked]]
        if self._running is None or self._running[0] != flags:
            self.close()
            self._running = flags, self._open(flags)
        return self._running[1]

    def close(self) -> None:
        self._running = None
        self._stack.close()

    def _open(self, flags: list[str]) -> Bench:
        __tracebackhide__ = True
        option = self._option
        results = self._home / option.uebench_results
        if option.uebench_url:
            token_file, ca_file = self._path(option.uebench_token_file), self._path(option.uebench_ca_file)
            return connect(option.uebench_url, token_file=token_file, ca_file=ca_file, results=results)
        if option.uebench_edition:
            flags = [*flags, f"--edition={option.uebench_edition}"]
        binary = option.uebench_binary
        if os.path.dirname(binary):
            binary = self._home / binary
        return self._stack.enter_context(serve(*flags, bench=self._path(self._file), results=results, binary=binary))

    def _path(self, name: str | None) -> Path | None:
        return self._home / name if name else None


def _sim_flags(mark: pytest.Mark) -> Iterator[str]:
    __tracebackhide__ = True
    if mark.args:
        raise BadLine('uebench_sim takes keywords, as in uebench_sim(fault="ignore-t3396")')
    for name, values in mark.kwargs.items():
        for value in values if isinstance(values, list | tuple) else [values]:
            yield f"{name.replace('_', '-')}={value}"


def _bench_for(item: pytest.Item) -> Bench:
    __tracebackhide__ = True
    bench = item.config.stash[_BENCHES].get(item)
    item.user_properties.append(("uebench_bench", "simulated" if bench.simulated else "real"))
    return bench


def _attach(item: pytest.Item, outcome: Outcome) -> None:
    item.user_properties.append(("uebench_verdict", outcome.verdict))
    if outcome.report:
        item.user_properties.append(("uebench_report", str(outcome.report)))
    item.user_properties.extend(("uebench_capture", str(capture)) for capture in outcome.captures)


@pytest.fixture
def ue(request: pytest.FixtureRequest) -> Iterator[UE]:
    """A UE that is switched off, and a live network. A miss or a finding fails the test."""
    __tracebackhide__ = True
    item, option = request.node, request.config.option
    session = _bench_for(item).ue(option.uebench_device, wait=option.uebench_wait)
    yield session
    try:
        outcome = session.close()
        _attach(item, outcome)
        outcome.check()
    except Error as error:
        # A test has one problem, its first; but a skip must not hide a finding.
        first = item.stash.get(_PROBLEM, None)
        is_news = first is None or (first is NotApplicable and isinstance(error, Failed))
        if is_news and _INTERRUPTED not in request.config.stash:
            raise


class CaseRunner:
    """The value of the fixture `ue_case`."""

    def __init__(self, item: pytest.Item, case: Case | Path) -> None:
        self.case = case
        self._item = item
        self._bench = _bench_for(item)

    def __repr__(self) -> str:
        return f"<case {_case_id(self.case)}>"

    def run(self) -> Outcome:
        """Run the case, and raise its verdict unless it passes."""
        __tracebackhide__ = True
        option = self._item.config.option
        outcome = self._bench.run(
            self.case, edition=option.uebench_edition, device=option.uebench_device, wait=option.uebench_wait
        )
        _attach(self._item, outcome)
        outcome.check()
        return outcome


@pytest.fixture
def ue_case(request: pytest.FixtureRequest) -> CaseRunner:
    """Each case that the marker uebench_cases names, in turn. Call its run()."""
    __tracebackhide__ = True
    if not hasattr(request, "param"):
        raise BadLine('ue_case needs a marker, as in @pytest.mark.uebench_cases("10.1.8")')
    return CaseRunner(request.node, request.param)


def _case_id(case: Case | Path) -> str:
    return case.id if isinstance(case, Case) else case.name


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    mark = metafunc.definition.get_closest_marker("uebench_cases")
    if mark is None:
        return
    if not mark.args or mark.kwargs:
        pytest.fail('uebench_cases takes the names of cases, as in uebench_cases("10.1.8")', pytrace=False)
    cases: list[Case | Path] = []
    if names := [name for name in mark.args if not is_file(name)]:
        try:
            cases += metafunc.config.stash[_BENCHES].get().cases(*names, edition=metafunc.config.option.uebench_edition)
        except Error as error:
            raise pytest.Collector.CollectError(f"uebench_cases of {metafunc.definition.name}: {error}") from None
    cases += [metafunc.definition.path.parent / name for name in mark.args if is_file(name)]
    metafunc.parametrize("ue_case", cases, ids=[_case_id(case) for case in cases], indirect=True)


@_hookimpl(tryfirst=True)
def pytest_fixture_setup(fixturedef: Any, request: pytest.FixtureRequest) -> None:
    if fixturedef.argname == "ue" and fixturedef.func.__module__ == __name__:
        request.node.stash[_END_SESSION] = functools.partial(fixturedef.finish, request)


@_hookimpl(trylast=True)
def pytest_runtest_call(item: pytest.Item) -> None:
    """After a body that passed, tear down `ue` and the fixtures built on it, so that a late finding fails the test.

    After any other this is not reached, and the UE stays as it is for --pdb.
    """
    __tracebackhide__ = True
    if _END_SESSION in item.stash:
        item.stash[_END_SESSION]()


@_hookimpl(hookwrapper=True, tryfirst=True)  # outermost, to have the last word over xfail
def pytest_runtest_makereport(item: pytest.Item, call: pytest.CallInfo[None]) -> Generator[None, Any, None]:
    report = (yield).get_result()
    error = call.excinfo.value if call.excinfo else None
    if isinstance(error, BenchError | Inconclusive | NotApplicable):
        vars(report).pop("wasxfail", None)
    if isinstance(error, NotApplicable):
        report.outcome = "skipped"
        report.longrepr = (str(item.path), (item.location[1] or 0) + 1, f"Skipped: not applicable: {error}")
    elif isinstance(error, BenchError | Inconclusive):
        report.outcome = "failed"
        report.uebench_inconclusive = isinstance(error, Inconclusive)
        if report.when == "call":
            report.when = "setup"  # pytest, its JUnit file and other plugins know an error only by its phase
    if call.when == "setup":
        item.stash[_PROBLEM] = None  # the item may be running a second time
    if error is not None and (report.failed or isinstance(error, Error)):
        item.stash[_PROBLEM] = type(error)
    if call.when == "teardown":
        report.uebench_failed = item.stash[_PROBLEM] is not None


@_hookimpl(tryfirst=True)
def pytest_sessionfinish(session: pytest.Session) -> None:
    """A fixture that is torn down from now on belongs to a test that Ctrl-C has ended, and has nobody to raise to."""
    session.config.stash[_INTERRUPTED] = True


@_hookimpl(tryfirst=True)
def pytest_report_teststatus(report: pytest.TestReport) -> tuple[str, str, str] | None:
    if getattr(report, "uebench_inconclusive", False):
        return "error", "I", "INCONCLUSIVE"
    return None


def pytest_terminal_summary(terminalreporter: Any, config: pytest.Config) -> None:
    """Say which bench it was, and where the files are: of each test that did not pass, and with -v of all."""
    stats: Mapping[str, list[Any]] = terminalreporter.stats
    ends = [r for reports in stats.values() for r in reports if hasattr(r, "uebench_failed")]
    kinds = {value for report in ends for name, value in report.user_properties if name == "uebench_bench"}
    if not kinds:
        return
    terminalreporter.section("uebench, on the SIMULATED bench" if "simulated" in kinds else "uebench")
    for report in ends:
        files = [(name, path) for name, path in report.user_properties if name in ("uebench_report", "uebench_capture")]
        if files and (report.uebench_failed or config.option.verbose > 0):
            terminalreporter.line(report.nodeid)
            for name, path in files:
                shown = Path(path)
                with contextlib.suppress(ValueError):
                    shown = shown.relative_to(config.invocation_params.dir)
                terminalreporter.line(f"  {name.removeprefix('uebench_') + ':':8} {shown}")
    terminalreporter.line(f"All reports and captures are in {config.option.uebench_results}")
