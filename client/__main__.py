"""The `sidestep` command, also `python -m client`."""


def main() -> None:
    from client._cli.app import app

    # On Windows, Typer would expand the *, ~ and %NAME% in a pattern or a wrapped command.
    app(prog_name="sidestep", windows_expand_args=False)


if __name__ == "__main__":
    main()
