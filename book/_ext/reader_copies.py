"""Keep a folder of notebooks for the reader to work in, without ever losing their work.

Usage: python reader_copies.py ORIGINALS COPIES
"""

import hashlib
import json
import os
import sys
from pathlib import Path

#: For each copy, the fingerprints of its original: of every byte, and of its text.
RECORD = ".originals.json"


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def wording(path: Path) -> str:
    """A fingerprint of what can be typed, which running and saving leave as it was."""
    content = path.read_bytes()
    try:
        cells = json.loads(content)["cells"]
        typed = [(cell["cell_type"], "".join(cell["source"])) for cell in cells]
    except (ValueError, KeyError, TypeError):
        return digest(content)
    # Running the last cell adds an empty one.
    return digest(json.dumps([cell for cell in typed if cell[1]]).encode())


def update_copies(originals: Path, copies: Path) -> list[str]:
    """Copy what is missing, renew what is unchanged, and say what was held back."""
    try:
        record = json.loads((copies / RECORD).read_bytes())
    except (OSError, ValueError):
        record = {}  # then every file there counts as the reader's
    remarks = []
    for original in sorted(path for path in originals.rglob("*") if path.is_file()):
        name, content = original.relative_to(originals), original.read_bytes()
        copy, current = copies / name, [digest(content), wording(original)]
        edition, text = record.get(name.as_posix(), [None, None])
        if os.path.lexists(copy):
            if edition == current[0]:
                continue
            if not copy.is_file() or copy.is_symlink() or wording(copy) != text:
                remarks += [
                    f"Kept your {copy}. The book has a newer one: to get it, rename "
                    "or delete yours."
                ]
                continue
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(content)
        record[name.as_posix()] = current
    copies.mkdir(exist_ok=True)
    (copies / RECORD).write_text(json.dumps(record, indent=1))
    return remarks


if __name__ == "__main__":
    for remark in update_copies(*map(Path, sys.argv[1:])):
        print(remark)
