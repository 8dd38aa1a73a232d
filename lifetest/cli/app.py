"""What all commands share: options, output streams and exit statuses."""

import atexit
import errno
import gc
import io
import json
import os
import re
import shlex
import sys
from collections.abc import Iterable
from typing import Annotated, Any

import typer

from lifetest.errors import InputError, RunError
from lifetest.version import VERSION

app = typer.Typer(
    help="Plan and analyse progressively censored life tests.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
WorkersOption = Annotated[
    int | None,
    typer.Option(
        metavar="N", help="Ray actors to use; 0 runs in this process. By default the job's size decides."
    ),
]
AddressOption = Annotated[
    str | None, typer.Option(metavar="HOST:PORT", help="A Ray cluster to run on. Default: RAY_ADDRESS.")
]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"lifetest {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Plan and analyse progressively censored life tests."""


def print_json(document: dict[str, Any]) -> None:
    # `dumps` would hold every token as a string of its own, which for a large sweep is a lot of memory.
    text = io.StringIO()
    json.dump(document, text, indent=2, allow_nan=False)
    print(text.getvalue())


def tell(message: str) -> None:
    """Writes to stderr, with control characters in users' text made harmless."""
    from lifetest.reports.escape import terminal_text

    print("\n".join(map(terminal_text, message.split("\n"))), file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        tell(f"Warning: {warning}")


def _tune_memory() -> None:
    # Imports and the compiler make a million objects that live on, which Python would search many times.
    gc.set_threshold(500_000, 10, 10)
    atexit.register(gc.freeze)
    # Once glibc has seen so large a block freed, it reuses the pages of smaller arrays.
    bytes(30 << 20)


def _use_one_thread() -> None:
    """The matrices here are small, and OpenBLAS's idle threads would spin on cores that actors need."""
    if "OMP_NUM_THREADS" not in os.environ:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def quoted(argument: str) -> str:
    """An argument as the user's shell takes it. cmd.exe knows no single quotes."""
    if sys.platform != "win32":
        return shlex.quote(argument)
    return argument if re.fullmatch(r"[\w.:/\\-]+", argument) else f'"{argument}"'


def _prepare_streams() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # Windows gives pipes and files a code page that lacks most letters.
            utf8 = sys.platform == "win32" and not os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(errors="replace", encoding="utf-8" if utf8 else None)


def _is_closed_pipe(error: OSError) -> bool:
    on_windows = sys.platform == "win32" and error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or on_windows


def main() -> None:
    _tune_memory()
    _use_one_thread()
    _prepare_streams()
    try:
        try:
            app(prog_name="lifetest")
        finally:
            sys.stdout.flush()  # a pipe may have closed, which is better found here than on the way out
    except InputError as error:
        tell(f"Error: {error}")
        sys.exit(2)
    except (RunError, OSError) as error:
        if isinstance(error, OSError) and _is_closed_pipe(error):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        else:
            tell(f"Error: {error}")
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)
