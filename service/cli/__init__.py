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
) -> None:
    """Run the HTTP service."""
    import uvicorn

    from service.settings import Settings
    from service.web.app import create_app

    uvicorn.run(create_app(Settings()), host=host, port=port)


def main() -> None:
    use_one_thread()
    app()
