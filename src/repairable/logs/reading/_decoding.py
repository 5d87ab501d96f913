"""From a path to bytes, and from bytes to text."""

import codecs
from pathlib import Path

from ._options import option

#: Every cell is held as a Python object: these keep that to a few gigabytes.
MAX_BYTES = 200_000_000
MAX_ROWS = 2_000_000

# UTF-32 comes first because one of its marks begins like UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_FORMATS = {
    b"\x1f\x8b": "compressed",
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"PAR1": "a Parquet file",
}
_STRAY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte)
    for byte in range(128, 256)
}


def too_large(what: str) -> ValueError:
    return ValueError(
        f"{what}; the limits are {MAX_BYTES / 1e6:g} MB and {MAX_ROWS:,} rows. "
        "Load it with pandas and pass the DataFrame, which has no limit."
    )


def read_bytes(path: Path) -> bytes:
    if (size := path.stat().st_size) > MAX_BYTES:
        raise too_large(f"the file has {size / 1e6:,.1f} MB")
    with path.open("rb") as file:
        # A pipe has no size until it is read.
        data = file.read() if size else file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise too_large("the file is too long")
    for signature, kind in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise ValueError(f"the file is {kind}. Save it as plain CSV or xlsx.")
    return data


def decode(data: bytes, encoding: str | None) -> tuple[str, bool]:
    """The text, and whether its letters beyond ASCII are a guess."""
    encoding = encoding or _wide_encoding(data)
    try:
        return data.decode(encoding or "utf-8").removeprefix("\ufeff"), False
    except UnicodeDecodeError as error:
        if encoding:
            row = data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise ValueError(
                f"row {row} is not valid {encoding}. Save the file as UTF-8, or give "
                f"its encoding, as in {option(encoding='cp1251')}."
            ) from None
    # Digits and separators are the same in every Windows code page, so a wrong guess
    # can only misspell words.
    text = data.decode("utf-8-sig", "surrogateescape")
    return text.translate(_STRAY_BYTES), True


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:1000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
