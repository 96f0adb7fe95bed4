"""Runs minimal.py over the vectors: `python3 -B -m unittest test_minimal` in this directory."""

import contextlib
import hashlib
import io
import json
import random
import unittest
from pathlib import Path

from minimal import Reader, Refused

VECTORS = Path(__file__).resolve().parent.parent / "vectors"
MANIFEST = json.loads((VECTORS / "manifest.json").read_text(encoding="utf-8"))


def open_vector(entry):
    return Reader((VECTORS / entry["file"]).read_bytes())


def some(count, most):
    """Return numbers below `count`: the first, the last, and up to `most` others."""
    chosen = random.Random(count).sample(range(count), min(count, most))
    return sorted({0, count - 1, *chosen}) if count else []


class Vectors(unittest.TestCase):
    def open_sound(self, entry):
        reader = open_vector(entry)
        found = reader.state, reader.length, reader.line_count()
        self.assertEqual(found, (entry["state"], entry["length"], entry["lines"]))
        self.assertEqual(reader.line(entry["lines"]), b"")
        self.assertRaises(IndexError, reader.byte, reader.length)
        return reader

    def test_valid(self):
        for entry in MANIFEST["valid"]:
            with self.subTest(entry["file"]):
                reader = self.open_sound(entry)
                content = reader.read(0, reader.length + 1)
                self.assertEqual(hashlib.sha256(content).hexdigest(), entry["sha256"])
                small = len(content) < 1 << 20
                for at in some(len(content), 40 if small else 4):
                    self.assertEqual(reader.byte(at), content[at], at)
                    self.assertEqual(reader.read(at, at + 99), content[at : at + 99], at)
                lines = io.BytesIO(content).readlines()
                for number in some(len(lines), 20):
                    self.assertTrue(reader.line(number) == lines[number], number)

    def test_large(self):
        for entry in MANIFEST["large"]:
            reader = self.open_sound(entry)
            for spot in entry["spots"]:
                text, at = spot["text"].encode(), spot["offset"]
                self.assertEqual(bytes(map(reader.byte, range(at, at + len(text)))), text)
                self.assertEqual(reader.line_start(spot["line"]), at)
                self.assertEqual(reader.line(spot["line"]), text)

    def test_invalid(self):
        for entry in MANIFEST["invalid"]:
            with self.subTest(entry["file"]):
                try:
                    reader = open_vector(entry)
                    for at in some(reader.length, 8):
                        with contextlib.suppress(Refused):
                            reader.byte(at)
                    if "pointers_fail_at" in entry:
                        self.assertRaises(Refused, reader.byte, entry["pointers_fail_at"])
                    reader.read(0, reader.length)
                except Refused as error:
                    self.assertEqual(error.kind, entry["error"])
                else:
                    self.assertEqual(entry["refused_by"], "verifier")


if __name__ == "__main__":
    unittest.main()
