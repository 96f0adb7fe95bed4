"""What a file holds, and whether it is finished, however its writer or its process ends."""

import contextlib
import gc
import io
import os
import subprocess
import sys
import tempfile

import pytest

import lzr
from samples import TEXT, pack, run, state_of


@pytest.mark.parametrize(
    "opening",
    [
        "f = lzr.open(sys.stdout.buffer, 'wb'); f.write(b'hello\\n')",
        "f = lzr.open(sys.stdout.buffer, 'wt'); f.write('hello\\n')",
        "f = io.TextIOWrapper(lzr.open(sys.stdout.buffer, 'wb')); f.write('hello\\n')",
        "f = lzr.open('/dev/stdout', 'wt'); f.write('hello\\n')",
    ],
)
def test_an_unclosed_writer_commits_at_exit(tmp_path, opening):
    # The function puts the module into a cycle, whose parts are finalized in any order.
    ran = run(f"import io, sys, lzr\ndef cycle(): pass\n{opening}", tmp_path)
    assert b"Traceback" not in ran.stderr and b"panic" not in ran.stderr.lower()
    assert state_of(io.BytesIO(ran.stdout)) == ("unfinished", b"hello\n")


@pytest.mark.parametrize("late", ["atexit.register(end)", "keeper = Keeper()"])
def test_a_writer_still_works_late_in_the_exit(tmp_path, late):
    script = f"""
        import atexit, sys
        def end():
            f.write(b"late")
            f.close()
        class Keeper:
            def __del__(self):
                end()
        {late}
        import lzr
        f = lzr.open(sys.stdout.buffer, "wb")
        f.write(b"early, ")
    """
    ran = run(script, tmp_path)
    assert (ran.stderr, lzr.decompress(ran.stdout)) == (b"", b"early, late")


@pytest.mark.parametrize(
    "work", ["lzr.open(Slow(packed)).read()", "lzr.open(Slow(), 'wb').close()"]
)
def test_exit_while_a_daemon_thread_is_inside_a_file_object(tmp_path, work):
    script = f"""
        import io, sys, threading, time, types, lzr
        packed, inside = lzr.compress(b"content"), threading.Event()
        class Slow(io.BytesIO):
            def read(self, *_):
                while True:
                    inside.set(), time.sleep(0.001)
            write = read
        class Lingering:
            def __del__(self, sleep=time.sleep):
                sleep(0.1)
        sys.modules["lingering"] = types.ModuleType("lingering")
        sys.modules["lingering"].it = Lingering()
        threading.Thread(target=lambda: {work}, daemon=True).start()
        inside.wait()
    """
    assert run(script, tmp_path).stderr == b""


def test_a_writer_may_be_closed_by_a_daemon_thread_just_at_exit(tmp_path):
    script = """
        import io, threading, lzr
        class Racing(io.TextIOWrapper):
            def flush(self):
                go.set(), thread.join()
        f = Racing(lzr.open("a.lzr", "wb"))
        go = threading.Event()
        thread = threading.Thread(target=lambda: (go.wait(), f.buffer.close()), daemon=True)
        thread.start()
    """
    assert run(script, tmp_path).stderr == b""
    assert state_of(tmp_path / "a.lzr") == ("finished", b"")


WRAPPERS = {
    "text": lambda f: io.TextIOWrapper(f),
    "buffered text": lambda f: io.TextIOWrapper(io.BufferedWriter(f)),
}


@pytest.mark.parametrize("wrap", WRAPPERS.values(), ids=WRAPPERS)
class TestWrappers:
    def test_a_normal_end_finishes(self, tmp_path, wrap):
        with wrap(lzr.open(tmp_path / "a.lzr", "wb")) as f:
            f.write("all")
        assert state_of(tmp_path / "a.lzr") == ("finished", b"all")

    def test_an_exception_does_not(self, tmp_path, wrap):
        with (
            pytest.warns(lzr.UnfinishedWarning, match=r"a\.lzr: left unfinished.*KeyError"),
            pytest.raises(KeyError),
            wrap(lzr.open(tmp_path / "a.lzr", "wb")) as f,
        ):
            f.write("part")
            raise KeyError
        assert state_of(tmp_path / "a.lzr") == ("unfinished", b"part")

    def test_the_writers_own_block_needs_no_guess(self, tmp_path, wrap):
        with pytest.raises(KeyError), lzr.open(tmp_path / "a.lzr", "wb") as raw, wrap(raw) as f:
            f.write("part")
            raise KeyError
        assert state_of(tmp_path / "a.lzr") == ("unfinished", b"part")

    def test_dropping_does_not(self, tmp_path, wrap):
        with pytest.warns(lzr.UnfinishedWarning, match="not closed"):
            wrap(lzr.open(tmp_path / "a.lzr", "wb")).write("part")
        assert state_of(tmp_path / "a.lzr") == ("unfinished", b"part")

    def test_a_dropped_wrapper_leaves_the_end_to_the_writer(self, tmp_path, wrap):
        with lzr.open(tmp_path / "a.lzr", "wb") as f:
            wrap(f).write("all")
        assert state_of(tmp_path / "a.lzr") == ("finished", b"all")


def test_a_guess_that_the_writers_block_contradicts_is_reported(tmp_path):
    with (
        pytest.warns(lzr.UnfinishedWarning, match="left unfinished"),
        lzr.open(tmp_path / "a.lzr", "wb") as raw,
        contextlib.suppress(KeyError),
        contextlib.closing(raw),
    ):
        raise KeyError
    assert state_of(tmp_path / "a.lzr")[0] == "unfinished"


@pytest.mark.parametrize("mode", ["wb", "wt"])
def test_a_call_of_close_in_an_except_block_finishes(tmp_path, mode):
    f = lzr.open(tmp_path / "a.lzr", mode)
    try:
        raise KeyError
    except KeyError:
        f.close()
    assert state_of(tmp_path / "a.lzr") == ("finished", b"")


def test_pending_text_survives_a_cycle(tmp_path):
    cycle = [lzr.open(tmp_path / "a.lzr", "wt")]
    cycle.append(cycle)
    cycle[0].write("pending")
    with pytest.warns(ResourceWarning):
        del cycle
        gc.collect()
    assert state_of(tmp_path / "a.lzr") == ("unfinished", b"pending")


def test_a_failed_append_that_wrote_nothing_leaves_the_file_unfinished(path):
    with pytest.raises(KeyError), lzr.open(path, "ab"):
        raise KeyError
    assert state_of(path) == ("unfinished", TEXT)


def test_a_redirected_standard_output_is_continued(tmp_path):
    script = "import lzr\nwith lzr.open('/dev/stdout', 'wt', encoding='utf-16') as f: f.write('a')"
    for mode in ("wb", "ab"):
        with open(tmp_path / "o.lzr", mode) as out:
            subprocess.run([sys.executable, "-c", script], stdout=out, check=True)
    assert state_of(tmp_path / "o.lzr") == ("finished", "aa".encode("utf-16"))


def test_a_file_of_another_format_is_overwritten_in_place(tmp_path):
    with tempfile.NamedTemporaryFile(dir=tmp_path) as file:
        file.write(TEXT)
        file.flush()
        os.link(file.name, tmp_path / "link")
        pack(file.name, b"new")
        assert state_of(file) == state_of(tmp_path / "link") == ("finished", b"new")


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a child shares the lock")
def test_a_child_does_not_keep_the_lock_of_its_killed_parent(tmp_path):
    script = """if True:
        import os, signal, sys, lzr
        f = lzr.open("a.lzr", "wb")
        f.write(b"one"), f.flush()
        if os.fork():
            os.kill(os.getpid(), signal.SIGKILL)
        print(flush=True), sys.stdin.read()
    """
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, **pipes) as parent:
        assert (parent.stdout.readline(), parent.wait()) == (b"\n", -9)
        with pytest.raises(lzr.UnfinishedError):
            lzr.open(tmp_path / "a.lzr", unfinished="raise").read()
        with lzr.open(tmp_path / "a.lzr", "ab") as f:
            f.write(b"two")
    assert state_of(tmp_path / "a.lzr") == ("finished", b"onetwo")


@pytest.mark.parametrize(("outer", "inner"), [("ab", "wb"), ("ab", "ab"), ("w+b", "ab")])
def test_a_temporary_file_is_continued(tmp_path, outer, inner):
    with tempfile.NamedTemporaryFile(outer, dir=tmp_path) as file:
        for _ in range(2):
            with lzr.open(file, inner) as f:
                f.write(b"a")
        assert state_of(file.name) == ("finished", b"aa")


def test_a_second_file_in_one_object_gets_a_warning(tmp_path):
    with open(tmp_path / "a.lzr", "wb") as plain:
        for file in (plain, io.BytesIO()):
            pack(file, b"one")
            with pytest.warns(RuntimeWarning, match="second lzr file"):
                pack(file, b"two")


@pytest.mark.parametrize("wrap", WRAPPERS.values(), ids=WRAPPERS)
@pytest.mark.parametrize("ending", [SystemExit, KeyboardInterrupt, StopIteration])
def test_a_call_of_a_wrappers_close_in_finally_finishes(tmp_path, wrap, ending):
    f = wrap(lzr.open(tmp_path / "a.lzr", "wb"))
    with pytest.raises(ending):
        try:
            f.write("all")
            raise ending
        finally:
            f.close()
    assert state_of(tmp_path / "a.lzr") == ("finished", b"all")


def test_the_exit_does_not_search_the_heap_for_each_file(tmp_path):
    script = """
        import gc, lzr, logging.handlers, os
        def counted(search):
            return lambda *arguments: os.write(1, b".") and search(*arguments)
        gc.get_objects, gc.get_referrers = counted(gc.get_objects), counted(gc.get_referrers)
        files = [lzr.open(f"{n}.{mode}", mode) for n in range(20) for mode in ("wt", "wb")]
        files += [lzr.LogHandler(f"{n}.log") for n in range(20)]
        files[0].write("pending")
    """
    assert run(script, tmp_path).stdout == b".."
    assert state_of(tmp_path / "0.wt") == ("unfinished", b"pending")


def test_an_exception_that_was_being_handled_counts_only_if_raised_again(tmp_path):
    def report(name):
        with io.TextIOWrapper(lzr.open(tmp_path / name, "wb")) as f:
            f.write(name)

    with (
        pytest.warns(lzr.UnfinishedWarning, match="part") as caught,
        pytest.raises(KeyError),
        contextlib.ExitStack() as stack,
    ):
        stack.callback(report, "exit")
        try:
            raise KeyError
        except KeyError:
            report("except")
            with io.TextIOWrapper(lzr.open(tmp_path / "part", "wb")):
                raise
    states = [state_of(tmp_path / name)[0] for name in ("exit", "except", "part")]
    assert (states, len(caught)) == (["finished", "finished", "unfinished"], 1)


def test_a_context_managers_finally_is_part_of_its_block(tmp_path):
    @contextlib.contextmanager
    def opened():
        f = lzr.open(tmp_path / "a.lzr", "wb")
        try:
            yield f
        finally:
            f.close()

    with pytest.warns(lzr.UnfinishedWarning), pytest.raises(KeyError), opened():
        raise KeyError
    assert state_of(tmp_path / "a.lzr")[0] == "unfinished"
