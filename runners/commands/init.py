"""`corridor init`: a commented scenario to start from."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from corridor.errors import InputError
from runners.output.text import plain

STARTERS = Path(__file__).with_name("starters")


def init(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Where to write it, or - to print it.")
    ] = Path("scenario.toml"),
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
    network: Annotated[
        bool, typer.Option("--network", help="A network of roads, instead of a corridor.")
    ] = False,
) -> None:
    """Write a commented scenario to start from."""
    starter = (STARTERS / ("network.toml" if network else "corridor.toml")).read_text("utf-8")
    if str(file) == "-":
        print(starter, end="")
        return
    shown = plain(str(file))
    try:
        if file.is_dir():
            raise InputError(f"{shown} is a folder. Name a file, such as {Path(shown, 'a.toml')}.")
        if not file.parent.exists():
            file.parent.mkdir(parents=True)
        with file.open("w" if force else "x", encoding="utf-8") as scenario:
            scenario.write(starter)
    except FileExistsError:
        raise InputError(
            f"{shown} exists already. Name another file, or replace it with --force."
        ) from None
    except OSError as error:
        raise InputError(f"{shown} cannot be written: {error.strerror}.") from None
    print(f"Wrote {shown}. Edit it, then run: corridor check {shlex.quote(shown)}")
