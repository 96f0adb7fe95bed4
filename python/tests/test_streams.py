"""Sources that can only be read in order, though they may seem to seek."""

import http.server
import io
import random
import tarfile
import threading
import urllib.request

import fsspec
import pytest

import lzr
from samples import TEXT

CONTENTS = [b"", b"short", random.Random(1).randbytes(70_000), TEXT]
PACKED = [lzr.compress(content) for content in CONTENTS]


class Handler(http.server.BaseHTTPRequestHandler):
    """Knows no Range. It gives a Content-Length under /sized."""

    def do_HEAD(self):
        data = PACKED[int(self.path.removesuffix(".lzr")[-1])]
        self.send_response(200 if self.headers["Token"] or "private" not in self.path else 403)
        if "/sized" in self.path:
            self.send_header("Content-Length", len(data))
        self.end_headers()
        return data[:-8] if "cut" in self.path else data

    def do_GET(self):
        self.wfile.write(self.do_HEAD())

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def site():
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.mark.parametrize("kind", ["sized", "unsized"])
@pytest.mark.parametrize("number", range(len(CONTENTS)))
def test_http_without_ranges(site, kind, number):
    url, content = f"{site}/{kind}/{number}.lzr", CONTENTS[number]
    for opened in (fsspec.open(f"lzr::{url}"), fsspec.open(url, compression="infer")):
        with opened as f:
            assert (f.size, f.read(), f.seek(3), f.read(1)) == (
                len(content),
                content,
                3,
                content[3:4],
            )
    assert fsspec.filesystem("lzr", target_protocol="http").size(url) == len(content)
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for stream in (fsspec.open(url, block_size=0), direct.open(url)):
        with stream as f:
            assert lzr.open(f).read() == content


def test_a_cut_answer_is_an_error(site):
    with pytest.raises(lzr.UnfinishedError):
        fsspec.open(f"lzr::{site}/cut/3.lzr").open()


def test_a_calls_headers_are_sent(site):
    fs, url = fsspec.filesystem("lzr", target_protocol="http"), f"{site}/sized/private/3.lzr"
    with pytest.raises(FileNotFoundError):
        fs.cat_file(url)
    assert fs.cat_file(url, headers={"Token": "dummy"}) == TEXT
    assert fs.info(url, headers={"Token": "dummy"})["size"] == len(TEXT)


def test_members_of_a_streamed_tar():
    with tarfile.open(fileobj=(out := io.BytesIO()), mode="w") as tar:
        for packed in PACKED:
            member = tarfile.TarInfo("a.lzr")
            member.size = len(packed)
            tar.addfile(member, io.BytesIO(packed))
    with tarfile.open(fileobj=io.BytesIO(out.getvalue()), mode="r|") as tar:
        assert [lzr.open(tar.extractfile(member)).read() for member in tar] == CONTENTS
