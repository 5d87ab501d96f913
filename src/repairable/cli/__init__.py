"""The ``repairable`` command."""

import argparse
import os
import sys
from collections.abc import Sequence

from .._version import __version__
from . import _book, _fit
from ._terminal import complain

__all__: list[str] = []


def _joined(arguments: Sequence[str]) -> list[str]:
    """Argparse would take the value in ``--code -1=failure`` for an option."""
    joined: list[str] = []
    for argument in arguments:
        if joined[-1:] == ["--code"] and "=" in argument:
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    parser = argparse.ArgumentParser(
        prog="repairable", description="How machines fail again after imperfect repair."
    )
    parser.add_argument(
        "--version", action="version", version=f"%(prog)s {__version__}"
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    _fit.declare(commands)
    _book.declare(commands)
    options = parser.parse_args(
        _joined(sys.argv[1:] if arguments is None else arguments)
    )
    try:
        options.run(options)
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader, such as `head`, has left; Python would complain again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        complain("error", f"{place}{error.strerror or error}")
    except ValueError as error:
        complain("error", str(error))
    except MemoryError:
        complain("error", "there is not enough memory for this log")
    except Exception as error:
        complain("internal error", f"{error!r}. Please report it, with the command.")
    else:
        return 0
    return 1
