import json
import shlex
import signal
import subprocess
import sys

import openpyxl
import pytest

from tests.support.jobs import ITEM, price_sweep
from tests.support.processes import FRACTILE, environment, free_port


@pytest.fixture
def run(tmp_path):
    def fractile(*arguments, stdin="", **settings):
        command, variables = [FRACTILE, *arguments], environment(**settings)
        return subprocess.run(
            command, input=stdin, cwd=tmp_path, env=variables, capture_output=True, text=True, timeout=120
        )

    return fractile


def test_help_loads_nothing_heavy():
    trace = subprocess.run([sys.executable, "-X", "importtime", FRACTILE, "--help"], capture_output=True, text=True)
    loaded = {line.rpartition("|")[2].strip() for line in trace.stderr.splitlines()}
    heavy = {"numpy", "polars", "pydantic", "fastapi", "sqlalchemy", "httpx", "rich"}
    assert ("submit" in trace.stdout, "typer" in loaded, loaded & heavy) == (True, True, set())


def test_an_example_pipes_into_solve(run, http):
    request = run("example", "multichannel").stdout
    table = [line.split() for line in run("solve", "multichannel", "-", stdin=request).stdout.splitlines()]
    assert (table[0], table[2]) == (["channels", "online", "store"], ["price", "9.72592", "25.4859"])
    assert (
        run("solve", "multichannel", "-", "--json", stdin=request).stdout
        == http.post("/v1/solve/multichannel", content=request).text + "\n"
    )


def test_a_catalogue_with_a_bad_item_is_answered_and_exits_with_an_error(run, tmp_path):
    (tmp_path / "items.csv").write_text("id,price\n007,8\n[red],-1\n")
    result = run("solve", "newsvendor", "items.csv", "--options", json.dumps(ITEM), "-o", "out.xlsx")
    assert (result.returncode, "1 of 2 items failed" in result.stderr, "[red]" in result.stderr) == (1, True, True)
    assert [cell.value for cell in openpyxl.load_workbook(tmp_path / "out.xlsx").active["B"]] == ["id", "007", "[red]"]


@pytest.mark.parametrize(
    ("arguments", "stdin", "words"),
    [
        ("solve newsvendor -", json.dumps(ITEM | {"service": {"level": 95}}), "service.level: level is a fraction"),
        ("solve newsvendor missing.json", "", "missing.json: No such file"),
        ("example newsvender", "", "did you mean newsvendor?"),
        ("submit - -o out.pdf", "{}", "end it in .json"),
        ("submit -", "{", "not valid JSON"),
        ("submit - --url http://127.0.0.1:{port}", json.dumps(price_sweep(1)), "is the server running"),
    ],
)
def test_errors_are_plain_lines_on_standard_error(run, arguments, stdin, words):
    result = run(*arguments.format(port=free_port()).split(), stdin=stdin)
    assert (result.returncode, result.stdout, len(result.stderr.splitlines())) == (1, "", 1)
    assert words in result.stderr


def test_a_bad_setting_is_named_without_its_value(run):
    result = run("worker", database_url="mysql://user:hunter2@localhost/jobs")
    assert (result.returncode, "FRACTILE_DATABASE_URL" in result.stderr, "hunter2" in result.stderr) == (1, True, False)


def test_submit_shows_progress_and_saves_in_the_format_of_the_name(run, server, tmp_path):
    result = run("submit", "-", "--url", server.url, "-o", "out.csv", stdin=json.dumps(price_sweep(30)))
    assert (result.returncode, "30/30" in result.stderr, len((tmp_path / "out.csv").read_text().splitlines())) == (
        0,
        True,
        31,
    )
    printed = run("submit", "-", "--problem", "newsvendor", stdin=json.dumps(ITEM), url=server.url)
    assert json.loads(printed.stdout) == server.http.post("/v1/solve/newsvendor", json=ITEM).json()


def test_ctrl_c_gives_commands_that_cancel_and_resume(run, server, tmp_path):
    (tmp_path / "job.json").write_text(json.dumps(price_sweep(900_000)))
    command = [FRACTILE, "submit", "job.json", "--url", server.url, "-o", "my rows.csv"]
    # A test runner in the background may have inherited an order to ignore the signal.
    listening = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, **listening) as process:
        process.stderr.readline()
        process.send_signal(signal.SIGINT)
        advice = process.stderr.read()
    assert (process.returncode, "Traceback" in advice) == (130, False)
    resume, cancel = (shlex.split(line.partition(": fractile ")[2]) for line in advice.splitlines()[-2:])
    assert "is canceled" in run(*cancel).stdout
    assert "was canceled" in run(*resume).stderr
    assert (tmp_path / "my rows.csv").read_text().startswith("index,")


def test_a_name_that_the_output_cannot_hold_is_escaped(tmp_path):
    (tmp_path / "items.csv").write_text("id,price\nŁódź,9\n", "utf-8")
    command = [FRACTILE, "solve", "newsvendor", "items.csv", "--options", json.dumps(ITEM)]
    run = subprocess.run(command, cwd=tmp_path, env=environment() | {"PYTHONIOENCODING": "cp1252"}, capture_output=True)
    assert (run.returncode, "\\u0141ód\\u017a" in run.stdout.decode("cp1252")) == (0, True)
