"""The examples in the docs, and the benchmark."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from samples import TEXT

PYTHON = Path(__file__).resolve().parents[1]


@pytest.mark.parametrize("page", ["../docs/python.md", "README.md"])
def test_examples(page, tmp_path, store, s3):
    """A page's examples make one script. Its S3 URLs lead to the store, by the environment."""
    examples = re.findall(r"^```python\n(.*?)^```", (PYTHON / page).read_text(), re.M | re.S)
    assert examples
    s3.makedirs("bucket", exist_ok=True)
    ran = subprocess.run(
        [sys.executable, "-W", "error::UserWarning", "-c", "\n".join(examples)],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert ran.returncode == 0, ran.stderr


def test_the_benchmark_runs(tmp_path):
    (tmp_path / "rows").write_bytes(TEXT)
    command = [sys.executable, PYTHON / "benchmark.py", tmp_path / "rows", "--rounds", "1"]
    ran = subprocess.run(command, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    for row in ("reference reader", "indexed_gzip", "gzip.open", "2 workers", "fetched"):
        assert row in ran.stdout
