"""Printing text that came from a file, without letting it drive the terminal."""

import sys
from typing import TextIO

from .._lib.text import escape


def say(text: str) -> None:
    _write("\n".join(map(escape, text.split("\n"))), sys.stdout)


def complain(kind: str, message: str) -> None:
    _write(f"repairable: {kind}: {escape(message)}", sys.stderr)


def _write(text: str, stream: TextIO) -> None:
    encoding = stream.encoding or "utf-8"
    text = text.encode(encoding, "backslashreplace").decode(encoding)
    print(text, file=stream, flush=True)
