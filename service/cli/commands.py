"""The commands and their flags. Each command imports what it needs when it runs, so that `--help` is instant."""

import io
import os
import sys
from typing import Annotated, Any

import typer

from service.cli import flags, plan_flags
from service.garbage_collection import collect_seldom
from service.threads import use_one_thread

app = typer.Typer(no_args_is_help=True, add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"fractile {version('fractile')}")
        raise typer.Exit


@app.callback()
def root(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """What to charge and how much to stock when demand is uncertain."""


app.command()(plan_flags.replenish)
app.command()(plan_flags.reprice)


@app.command()
def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(help="The port to listen on.", min=0, max=65535)] = 8000,
    no_worker: Annotated[bool, typer.Option("--no-worker", help="Leave jobs to `fractile worker` processes.")] = False,
    root_path: Annotated[
        str | None, typer.Option(help="The path under which a proxy serves it. Defaults to FRACTILE_ROOT_PATH.")
    ] = None,
) -> None:
    """Run the HTTP service, with the workbench at /app, and a job worker."""
    from service import running
    from service.settings import load_settings

    settings = load_settings() if root_path is None else load_settings(root_path=root_path)
    running.serve(settings, host, port, with_worker=not no_worker)


@app.command()
def worker() -> None:
    """Run a job worker only.

    Start any number, on any machines that share one PostgreSQL database."""
    from service import running
    from service.settings import load_settings

    running.work(load_settings())


@app.command()
def problems() -> None:
    """List the problems."""
    from solvers.registry import PROBLEMS

    for problem in PROBLEMS.values():
        print(f"{problem.name:16}{problem.summary}")


@app.command()
def example(problem: flags.Problem) -> None:
    """Print a request to edit and solve."""
    from service.cli.display import readable_json
    from service.solving import find_problem

    print(readable_json(find_problem(problem).example))


@app.command()
@flags.with_groups(flags.Spreadsheet, flags.Reading, flags.Documents)
def solve(
    problem: flags.Problem,
    files: flags.Request,
    as_json: flags.AsJson = False,
    output: flags.Output = None,
    **shared: Any,
) -> None:
    """Solve a request or a spreadsheet, with no server."""
    from service.cli.files import Inputs
    from service.cli.local import solve_file

    solve_file(problem, Inputs.of(files, shared), shared | {"as_json": as_json, "output": output})


@app.command()
@flags.with_groups(flags.Spreadsheet, flags.Reading, flags.Documents)
def submit(
    files: flags.Request,
    url: flags.Url = None,
    output: flags.Output = None,
    y: flags.Plot = None,
    problem: Annotated[str | None, typer.Option(help="The problem, for a spreadsheet or a bare request.")] = None,
    **shared: Any,
) -> None:
    """Run a job on a server and save its result.

    Without -o the result is printed as JSON. An API key is read from FRACTILE_API_KEY."""
    from service.cli.files import Inputs
    from service.cli.remote import submit_file

    submit_file(problem, Inputs.of(files, shared), url, y or [], shared | {"output": output})


@app.command()
@flags.with_groups(flags.Documents)
def resume(
    job: flags.JobId, url: flags.Url = None, output: flags.Output = None, y: flags.Plot = None, **shared: Any
) -> None:
    """Follow a submitted job and save its result."""
    from service.cli.remote import resume_job

    resume_job(job, url, y or [], shared | {"output": output})


@app.command()
def cancel(job: flags.JobId, url: flags.Url = None) -> None:
    """Stop a job and keep its finished rows."""
    from service.cli.remote import cancel_job

    cancel_job(job, url)


def main() -> None:
    use_one_thread()
    collect_seldom()
    # An item's name may have letters that the terminal or the pipe has not.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app()
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except Exception as error:
        from service.cli.failures import explain

        sys.exit(explain(error))
