"""Adds to ../vectors the vectors that it lacks. Run `python3 -B make.py`.

A vector is permanent. So where one exists, this only checks that its recipe still gives it.
"""

from __future__ import annotations

import json
import sys
from pathlib import Path

import container
import copies
import large
import pairs
import tails

VECTORS = Path(__file__).resolve().parent.parent / "vectors"


def main() -> None:
    manifest_path = VECTORS / "manifest.json"
    manifest = json.loads(manifest_path.read_bytes())
    for recipe in (*container.ALL, *tails.ALL, *pairs.ALL, *copies.ALL, *large.ALL):
        for key, data, entry in recipe():
            path, entries = VECTORS / str(entry["file"]), manifest.setdefault(key, [])
            if not path.exists():
                path.parent.mkdir(exist_ok=True)
                path.write_bytes(data)
                entries.append(entry)
                manifest_path.write_bytes(json.dumps(manifest, indent=2).encode() + b"\n")
                print("added", entry["file"])
            elif path.read_bytes() != data or entry not in entries:
                sys.exit(f"{path} exists, and its recipe gives another file or entry")


if __name__ == "__main__":
    main()
