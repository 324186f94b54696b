"""The `sidestep` command, also `python -m client`."""


def main() -> None:
    from client._cli.app import app

    app(prog_name="sidestep")


if __name__ == "__main__":
    main()
