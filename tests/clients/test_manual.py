"""The manual's requests, commands, figures, links and lists, against the product."""

import json
import os
import re
import subprocess
import sys
from decimal import Decimal
from pathlib import Path
from typing import get_args

import pytest

from schemas.service import ErrorCode
from service.settings import Settings
from solvers.registry import PROBLEMS
from tests.support.processes import environment

ROOT = Path(__file__).parents[2]
PAGES = {
    str(page.relative_to(ROOT)): page.read_text()
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
}
EXCHANGE = re.compile(r"<!-- POST (\S+) -->\n```json\n(.*?)```.*?```json\n(.*?)```", re.DOTALL)
SESSION = re.compile(r"(?:<!-- file: (\S+) -->\n```python|```console)\n(.*?)```", re.DOTALL)


def assert_shown(shown, actual):
    if isinstance(shown, dict):
        for name, value in shown.items():
            assert_shown(value, actual[name])
    elif isinstance(shown, list):
        for pair in zip(shown, actual, strict=True):
            assert_shown(*pair)
    elif isinstance(shown, Decimal):
        assert Decimal(actual).quantize(shown) == shown
    else:
        assert shown == actual


@pytest.mark.parametrize("page", [name for name, text in PAGES.items() if EXCHANGE.search(text)])
def test_requests_get_the_replies_shown(http, page):
    for route, request, shown in EXCHANGE.findall(PAGES[page]):
        assert_shown(json.loads(shown, parse_float=Decimal), http.post(route, content=request).json())


@pytest.mark.parametrize("page", [name for name, text in PAGES.items() if "```console" in text])
def test_commands_print_what_is_shown(server, tmp_path, page):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    variables = environment(url=server.url) | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for file, block in SESSION.findall(PAGES[page]):
        if file:
            (tmp_path / file).write_text(block)
        for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", "" if file else block, re.MULTILINE):
            local = command.replace("http://127.0.0.1:8000", server.url)
            run = subprocess.run(local, shell=True, cwd=tmp_path, env=variables, capture_output=True, encoding="utf-8")
            assert run.returncode == 0, run.stderr
            pattern = ".*".join(re.escape("".join(part.split())) for part in shown.split("..."))
            assert re.fullmatch(pattern, "".join(run.stdout.split())), run.stdout


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", PAGES[page]):
        file = (ROOT / page).parent / (target or Path(page).name)
        assert file.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_every_problem_has_a_page_with_a_request():
    assert all(f"POST /v1/solve/{name} " in PAGES[f"docs/problems/{name}.md"] for name in PROBLEMS)


def test_every_setting_is_listed_with_its_default():
    listed = dict(re.findall(r"^\| `FRACTILE_(\w+)` \| (.*?) \|", PAGES["docs/settings.md"], re.MULTILINE))
    assert listed.keys() == {name.upper() for name in Settings.model_fields}
    numeric = {
        name.upper(): f"{field.default:,}"
        for name, field in Settings.model_fields.items()
        if isinstance(field.default, int)
    }
    assert numeric.items() <= listed.items()


def test_every_error_and_warning_is_listed():
    errors, warnings = PAGES["docs/errors.md"].split("## Warnings")
    assert set(re.findall(r"^\| \d+ \| `(\w+)`", errors, re.MULTILINE)) == set(get_args(ErrorCode))
    source = "".join(
        file.read_text() for top in ("schemas", "service", "solvers") for file in (ROOT / top).rglob("*.py")
    )
    assert set(re.findall(r"^\| `(\w+)`", warnings, re.MULTILINE)) == set(
        re.findall(
            r'(?:Notice\(\s*code=|\.noting\(\s*|_leaving_out\(.*, (?="\w+",)|found\[(?="\w+"] = ))"(\w+)"', source
        )
    )
