import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.processes import environment

EXAMPLES = Path(__file__).parents[2] / "examples"
PRINTS = {
    "plain_httpx.py": "Stock 108.6 units and expect a profit of 534.55.",
    "price_catalogue.py": "0042: charge",
    "history_to_prices.py": "Expected profit:",
    "store_capacity_job.py": "A capacity of 320 earns the most",
    "compare_contracts.py": "buyback: supplier 354, efficiency 100%",
}


def run(script, folder, *arguments, **settings):
    command = [sys.executable, EXAMPLES / script, *arguments]
    return subprocess.run(
        command, cwd=folder, env=environment(**settings), stdout=subprocess.PIPE, text=True, check=True
    ).stdout


@pytest.mark.parametrize(
    "script", sorted(file.name for file in EXAMPLES.glob("*.py") if file.name != "simulate_data.py")
)
def test_an_example_runs_against_a_real_server(server, tmp_path, script):
    assert PRINTS[script] in run(script, tmp_path, url=server.url)


def test_the_sample_data_is_what_the_simulation_writes(tmp_path):
    run("simulate_data.py", tmp_path, tmp_path)
    assert {f.name: f.read_text() for f in tmp_path.iterdir()} == {
        f.name: f.read_text() for f in (EXAMPLES / "data").iterdir()
    }
