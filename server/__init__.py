"""The Sidestep service. Run it with `sidestep-server` or `python -m server`."""

__all__ = ["main"]


def main() -> None:
    """Run the `sidestep-server` command."""
    from server.cli import app

    app(prog_name="sidestep-server")
