"""The reference reader's tests of its public interface, with this package as `lzr`."""

import importlib.util
import sys
from pathlib import Path

import lzr

READERS = Path(__file__).resolve().parents[2] / "spec" / "readers"


def load(file, name):
    spec = importlib.util.spec_from_file_location(name, READERS / file)
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


suite = load("test_lzr.py", "reference_suite")
globals().update(
    (case.__name__, case) for case in suite.Case.__subclasses__() if case is not suite.ReferenceOnly
)


def test_the_suite_runs_on_this_package():
    assert suite.lzr is lzr
    assert "_core" in vars(lzr)


def test_the_interface_is_a_superset():
    reference = load("lzr.py", "reference_reader")
    assert set(reference.__all__) <= set(lzr.__all__)
    for name in reference.__all__:
        public = {member for member in dir(getattr(reference, name)) if member[0] != "_"}
        assert public <= set(dir(getattr(lzr, name))), name


def test_the_reference_reads_what_this_package_writes(path):
    with load("lzr.py", "reference_reader").open(path) as theirs, lzr.open(path) as ours:
        theirs.verify()
        assert (theirs.state, theirs.read()) == ("finished", ours.read())
