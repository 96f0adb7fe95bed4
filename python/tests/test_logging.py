"""Logging into a live file."""

import logging
import logging.handlers
import os
import shutil
import threading
import time

import pytest

import lzr
from samples import run, state_of


def log(handler, *messages):
    for message in messages:
        handler.handle(logging.makeLogRecord({"msg": message}))


def wait_for(path, expected):
    deadline = time.monotonic() + 30
    while state_of(path) != expected and time.monotonic() < deadline:
        time.sleep(0.01)
    assert state_of(path) == expected


def test_records_are_committed_and_a_rotated_file_is_finished_unasked(tmp_path, level):
    handler = lzr.LogHandler(path := tmp_path / "a.lzr", compresslevel=level, flush_interval=0.01)
    log(handler, "größe \udc80")
    wait_for(path, ("unfinished", "größe \\udc80\n".encode()))
    wait_for(path.rename(tmp_path / "old"), ("finished", "größe \\udc80\n".encode()))
    assert not path.exists()
    handler.close()


ROTATIONS = {
    "rename": os.rename,
    "create": lambda path, old: (path.rename(old), path.touch()),
    "copytruncate": lambda path, old: (shutil.copy(path, old), os.truncate(path, 0)),
    "remove": lambda path, old: (shutil.copy(path, old), path.unlink()),
}


@pytest.mark.parametrize("rotate", ROTATIONS.values(), ids=ROTATIONS)
def test_rotation_loses_nothing(tmp_path, capsys, rotate):
    handler = lzr.LogHandler(path := tmp_path / "a.lzr", flush_interval=1000)
    log(handler, "committed")
    handler.flush()
    log(handler, "pending")
    rotate(path, tmp_path / "old")
    log(handler, "later")
    handler.close()
    log(handler, "after closing")
    handler.close()
    assert state_of(tmp_path / "old")[1] == b"committed\n"
    assert state_of(path) == ("finished", b"pending\nlater\nafter closing\n")
    assert capsys.readouterr().err == ""


def test_threads_log_through_rotations(tmp_path):
    handler = lzr.LogHandler(path := tmp_path / "a.lzr", flush_interval=0)
    parts = [[f"{thread} {n}" for n in range(500)] for thread in range(3)]
    threads = [threading.Thread(target=log, args=(handler, *part)) for part in parts]
    for number, thread in enumerate(threads):
        thread.start()
        log(handler, "main")
        with handler.lock:
            path.rename(tmp_path / f"{number}.lzr")
    for thread in threads:
        thread.join()
    handler.close()
    lines = [line.decode()[:-1] for line in lzr.Lines(tmp_path.iterdir(), unfinished="raise")]
    assert sorted(lines) == sorted(line for part in [*parts, ["main"] * 3] for line in part)


def test_a_failure_is_reported_and_logging_goes_on(tmp_path, capsys):
    handler = lzr.LogHandler(path := tmp_path / "a.lzr", flush_interval=0, errors="strict")
    path.unlink()
    path.mkdir()
    log(handler, "nowhere")
    path.rmdir()
    log(handler, "\udc80", "kept")
    handler.close()
    errors = capsys.readouterr().err
    assert "IsADirectoryError" in errors and "UnicodeEncodeError" in errors
    assert state_of(path) == ("finished", b"kept\n")


@pytest.mark.parametrize(
    "setting", ["handlers=[lzr.LogHandler('a.lzr')]", "stream=lzr.open('a.lzr', 'at')"]
)
@pytest.mark.parametrize(("ending", "state"), [("pass", "finished"), ("1 / 0", "unfinished")])
def test_the_exit(tmp_path, setting, ending, state):
    script = f"""
        import atexit
        atexit.register(lambda: logging.error("late"))
        import logging, lzr
        logging.basicConfig({setting}, format="%(message)s")
        logging.error("early")
        {ending}
    """
    ran = run(script, tmp_path, status=int(state == "unfinished"))
    assert ran.stderr.count(b"Traceback") == ran.returncode
    assert state_of(tmp_path / "a.lzr") == (state, b"early\nlate\n")


def test_a_handler_outlives_a_new_configuration(tmp_path):
    script = """
        import logging.config, lzr
        handler = {"class": "lzr.LogHandler", "filename": "a.lzr", "flush_interval": 1000}
        logging.config.dictConfig(
            {"version": 1, "handlers": {"file": handler}, "root": {"handlers": ["file"]}}
        )
        logging.error("one")
        logging.config.dictConfig({"version": 1})
        logging.error("two")
    """
    assert run(script, tmp_path).stderr == b""
    assert state_of(tmp_path / "a.lzr") == ("finished", b"one\ntwo\n")


def test_forked_workers(tmp_path):
    script = """
        import logging, multiprocessing, lzr
        def work():
            logging.root.addHandler(lzr.LogHandler("child.lzr", flush_interval=1000))
            logging.error("child")
        logging.root.addHandler(lzr.LogHandler("parent.lzr", flush_interval=1000))
        logging.error("parent")
        child = multiprocessing.get_context("fork").Process(target=work)
        child.start(), child.join()
    """
    assert b"another writer" in run(script, tmp_path).stderr
    assert state_of(tmp_path / "parent.lzr") == ("finished", b"parent\n")
    assert state_of(tmp_path / "child.lzr") == ("finished", b"child\n")


def test_a_watched_file_handler(tmp_path):
    class Handler(logging.handlers.WatchedFileHandler):
        def _open(self):
            return lzr.open(self.baseFilename, "at")

    handler = Handler(path := tmp_path / "a.lzr")
    log(handler, "one")
    with pytest.raises(OSError):
        os.write(handler.stream.fileno(), b"this would spoil the file")
    path.rename(tmp_path / "old")
    log(handler, "two")
    handler.close()
    assert state_of(tmp_path / "old") == ("finished", b"one\n")
    assert state_of(path) == ("finished", b"two\n")


TARGETS = ["logging.StreamHandler(lzr.open('a.lzr', 'at'))", "lzr.LogHandler('a.lzr')"]
QUEUE = "listener = QueueListener(q := queue.Queue(), target); listener.start()"
FRONTS = {
    "memory": "front = MemoryHandler(10_000, target=target)",
    "queue": f"{QUEUE}; front = QueueHandler(q)",
    "stopped queue": f"{QUEUE}; front = QueueHandler(q); atexit.register(listener.stop)",
}


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("front", FRONTS.values(), ids=FRONTS)
def test_the_exit_behind_another_handler(tmp_path, target, front):
    script = f"""
        import atexit, logging, queue, time, lzr
        from logging.handlers import *
        target = {target}
        target.addFilter(lambda record: not time.sleep(0.001))
        {front}
        logging.root.addHandler(front)
        for n in range(200):
            logging.warning("record")
    """
    assert run(script, tmp_path).stderr == b""
    assert state_of(tmp_path / "a.lzr") == ("finished", b"record\n" * 200)


LOSSES = {
    "stuck": "lzr._feeders._PATIENCE = 0.01; target.addFilter(lambda _: time.sleep(1000))",
    "cut off": "target = MemoryHandler(9, target=(kept := target)); target.addFilter(is_closed)",
}


@pytest.mark.parametrize("loss", LOSSES.values(), ids=LOSSES)
def test_a_queue_that_cannot_be_emptied_at_exit_is_reported(tmp_path, loss):
    script = f"""
        import logging, queue, time, lzr
        from logging.handlers import *
        def is_closed(record):
            while target.target:
                time.sleep(0.01)
            return True
        target = {TARGETS[0]}
        {loss}
        {FRONTS["queue"]}
        front.handle(logging.makeLogRecord({{"levelno": 10}}))
    """
    assert b"a.lzr: may lack records" in run(script, tmp_path).stderr
    assert state_of(tmp_path / "a.lzr") == ("unfinished", b"")


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("other", ["target=logging.NullHandler()", ""])
def test_a_queue_that_leads_elsewhere_is_no_loss(tmp_path, target, other):
    script = f"""
        import logging, queue, time, lzr
        from logging.handlers import *
        target = MemoryHandler(9, {other})
        target.flush = lambda: None
        {FRONTS["queue"]}
        front.handle(logging.makeLogRecord({{"levelno": 10}}))
        q.join()
        target.target or listener.stop()
        logging.root.addHandler({target})
        logging.error("record")
    """
    assert run(script, tmp_path).stderr == b""
    assert state_of(tmp_path / "a.lzr") == ("finished", b"record\n")


def test_a_child_leaves_the_queue_to_its_parent(tmp_path):
    script = f"""
        import logging, os, queue, sys, warnings, lzr
        from logging.handlers import *
        warnings.simplefilter("ignore", DeprecationWarning)
        target = {TARGETS[1]}
        {FRONTS["queue"]}
        os.fork() or sys.exit()
        os.wait()
        front.handle(logging.makeLogRecord({{"msg": "record"}}))
    """
    assert run(script, tmp_path).stderr == b""
    assert state_of(tmp_path / "a.lzr") == ("finished", b"record\n")


def test_handlers_on_one_path_keep_the_order_of_their_records(tmp_path):
    handlers = [lzr.LogHandler(tmp_path / "a.lzr", flush_interval=1000) for _ in range(2)]
    for n in range(5):
        log(handlers[n % 2], n)
    for handler in handlers:
        handler.close()
    assert state_of(tmp_path / "a.lzr") == ("finished", b"0\n1\n2\n3\n4\n")


def test_handlers_on_one_path_share_the_file(tmp_path, capsys):
    first = lzr.LogHandler(path := tmp_path / "a.lzr", flush_interval=1000)
    log(first, "é")
    second = lzr.LogHandler(path, encoding="latin-1")
    first.close()
    assert state_of(path) == ("unfinished", b"\xc3\xa9\n")
    log(second, "é")
    second.close()
    assert (state_of(path), capsys.readouterr().err) == (("finished", b"\xc3\xa9\n\xe9\n"), "")


def test_a_configuration_by_force(tmp_path):
    script = """
        import logging, lzr
        for word in ("one", "two"):
            handlers = [lzr.LogHandler("a.lzr", encoding="utf-16")]
            logging.basicConfig(force=True, handlers=handlers, format="%(message)s")
            logging.error(word)
    """
    assert run(script, tmp_path).stderr == b""
    assert state_of(tmp_path / "a.lzr") == ("finished", "one\ntwo\n".encode("utf-16"))


def test_logging_from_a_signal_handler(tmp_path):
    script = """
        import logging, signal, lzr
        handler = lzr.LogHandler("a.lzr", flush_interval=0)
        logging.basicConfig(handlers=[handler], format="%(message)s")
        signals = []
        signal.signal(signal.SIGALRM, lambda *_: signals.append(logging.error("signal")))
        signal.setitimer(signal.ITIMER_REAL, 0.003, 0.003)
        for n in range(3000):
            logging.error(n)
        signal.setitimer(signal.ITIMER_REAL, 0)
        print(len(signals))
    """
    ran = run(script, tmp_path)
    lines = lzr.decompress((tmp_path / "a.lzr").read_bytes()).split()
    assert (ran.stderr, lines.count(b"signal")) == (b"", int(ran.stdout))
    assert [int(line) for line in lines if line != b"signal"] == list(range(3000))
