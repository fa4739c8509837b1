"""The `fractile` command. Each command imports what it needs when it runs, so that `--help` is instant."""

from typing import Annotated

import typer

from service.processes import use_one_thread

app = typer.Typer(no_args_is_help=True, add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)


@app.callback()
def root() -> None:
    """What to charge and how much to stock when demand is uncertain."""


@app.command()
def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(help="The port to listen on.", min=0, max=65535)] = 8000,
    no_worker: Annotated[bool, typer.Option("--no-worker", help="Leave jobs to `fractile worker` processes.")] = False,
) -> None:
    """Run the HTTP service and a job worker."""
    from service import running
    from service.settings import Settings

    running.serve(Settings(), host, port, with_worker=not no_worker)


@app.command()
def worker() -> None:
    """Run a job worker only. Start any number against one PostgreSQL database."""
    from service import running
    from service.settings import Settings

    running.work(Settings())


def main() -> None:
    use_one_thread()
    app()
