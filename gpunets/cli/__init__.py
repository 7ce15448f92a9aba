"""The ``gpunets`` command. Heavy imports wait until a command runs, so that help is quick."""

import gc
import io
import os
import re
import sys
import warnings
from pathlib import Path
from typing import Annotated

import typer

from gpunets._core.errors import BackendError, GpunetsWarning
from gpunets._core.version import __version__
from gpunets.cli.analyze import analyze
from gpunets.cli.doctor import doctor
from gpunets.cli.fit import fit
from gpunets.cli.invocation import CURRENT, Invocation
from gpunets.cli.options import PLAIN
from gpunets.cli.reproduce import reproduce
from gpunets.cli.run import ModelCommands

_NUMBERS = re.compile(r"[\d.][\d.,e+-]*")

app = typer.Typer(no_args_is_help=True, **PLAIN)
app.add_typer(
    typer.Typer(cls=ModelCommands, no_args_is_help=True, subcommand_metavar="MODEL ...", **PLAIN),
    name="run",
    help="Make an ensemble from a model, and measure it. Lists, as in --phi 0,0.1, make a sweep.",
)
app.command(no_args_is_help=True)(analyze)
app.command(no_args_is_help=True)(fit)
app.command(no_args_is_help=True)(reproduce)
app.command()(doctor)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"gpunets {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Build and measure ensembles of cortical networks.

    GPUNETS_BACKEND (auto, cpu or cuda) picks the backend, and GPUNETS_THREADS caps the threads.
    """


def main() -> None:
    # Searching the objects of NumPy, Numba and pandas for cycles is a fifth of a short run.
    gc.set_threshold(1_000_000)
    # A name that the locale cannot show is printed as an escape.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        execute(sys.argv[1:])
    finally:
        gc.freeze()


def execute(arguments: list[str]) -> None:
    """Run the command line. A user's mistake is one message and exit status 2."""
    invocation = Invocation(arguments)
    CURRENT.set(invocation)
    with warnings.catch_warnings():
        warnings.simplefilter("always", GpunetsWarning)
        warnings.showwarning = invocation.show_warning
        try:
            app(_spread_lists(_with_default_combination(arguments)), prog_name="gpunets")
        except (BackendError, ImportError, MemoryError, OSError, ValueError) as error:
            named = isinstance(error, OSError) and error.filename
            reason = f"{error.filename}: {error.strerror}" if named else error  # type: ignore[union-attr]
            print(f"Error: {invocation.advice(reason)}", file=sys.stderr)
            sys.exit(2)
        except SystemExit as leaving:
            if leaving.code == 130:
                # After Ctrl-C, a normal exit would wait for threads that are inside LAPACK.
                sys.stderr.flush()
                os._exit(130)
            raise


def _spread_lists(arguments: list[str]) -> list[str]:
    """Turn ``--nulls a b`` into ``--nulls a --nulls b``, which is all that Typer understands.

    After ``run``, ``--phi 0 0.1`` likewise becomes ``--phi 0,0.1``, and so with ``--densities``.
    """
    spread: list[str] = []
    listing = None
    for word in arguments:
        takes_numbers = spread[:1] == ["run"] or spread[-2:-1] == ["--densities"]
        if takes_numbers and all(_NUMBERS.fullmatch(w) for w in (spread[-1], word)):
            spread[-1] += "," + word
            continue
        is_title = listing == "--covariates" and word[:1] != "-" and not Path(word).is_file()
        if not (is_title or re.fullmatch(r"[a-z][a-z_,-]*", word)):  # An option, or a file name.
            listing = word if word in ("--nulls", "--measures", "--covariates") else None
        elif listing and spread[-1] != listing:
            spread.append(listing)
        spread.append(word)
    return spread


def _with_default_combination(arguments: list[str]) -> list[str]:
    """Typer has no option whose value may be left out, as that of ``--symmetrize`` may."""
    complete = []
    for word, after in zip(arguments, [*arguments[1:], "-"], strict=False):
        alone = after.startswith("-") or not after.isalpha() or Path(after).exists()
        complete += [word, "max"] if word == "--symmetrize" and alone else [word]
    return complete
