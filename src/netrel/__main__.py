"""Lets `python -m netrel` stand for the `netrel` command."""

from netrel.cli import main

if __name__ == "__main__":
    main()
