"""Sample files, an S3 server and a Dask cluster. Both servers are on loopback only."""

import io
import logging
import os
import threading
import uuid

import fsspec
import pytest

import lzr
from samples import LEVELS, TEXT, pack


@pytest.fixture(params=LEVELS, ids=lambda level: f"level={level}")
def level(request):
    return request.param


@pytest.fixture
def path(tmp_path, level):
    """A finished file that holds `samples.TEXT`."""
    return pack(tmp_path / "rows.lzr", TEXT, level=level)


class Store:
    """A moto server that counts what is fetched from it."""

    def __init__(self):
        from moto.moto_server.werkzeug_app import create_backend_app
        from werkzeug.serving import make_server

        logging.getLogger("werkzeug").setLevel(logging.ERROR)
        self.fetches = []  # the size of each answer to a GET of an object
        self._app = create_backend_app("s3")
        self._server = make_server("127.0.0.1", 0, self._serve, threaded=True)
        self.endpoint = f"http://127.0.0.1:{self._server.server_port}"
        self.options = {"key": "dummy", "secret": "dummy", "endpoint_url": self.endpoint}
        threading.Thread(target=self._server.serve_forever, daemon=True).start()

    def _serve(self, environ, start_response):
        body = b"".join(self._app(environ, start_response))
        if environ["REQUEST_METHOD"] == "GET" and environ["PATH_INFO"].endswith(".lzr"):
            self.fetches.append(len(body))
        return [body]

    def stop(self):
        self._server.shutdown()
        self._server.server_close()


@pytest.fixture(scope="session")
def store():
    server = Store()
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("AWS_")]:
            patch.delenv(name)
        # Even a client that is given no options comes here, and looks nowhere else.
        for name, value in {
            "AWS_ENDPOINT_URL": server.endpoint,
            "AWS_ACCESS_KEY_ID": "dummy",
            "AWS_SECRET_ACCESS_KEY": "dummy",
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
            "AWS_CONFIG_FILE": os.devnull,
            "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
            "MOTO_S3_DEFAULT_KEY_BUFFER_SIZE": str(1 << 30),  # or each GET reads a whole file
            "NO_PROXY": "127.0.0.1",
            "no_proxy": "127.0.0.1",
        }.items():
            patch.setenv(name, value)
        yield server
    server.stop()


@pytest.fixture
def s3(store):
    import s3fs

    return s3fs.S3FileSystem(**store.options)


@pytest.fixture
def bucket(s3):
    name = f"bucket-{uuid.uuid4().hex}"
    s3.mkdir(name)
    yield name
    s3.rm(name, recursive=True)


class Place:
    """A directory on some file system, and how to reach it through lzr."""

    def __init__(self, raw, root, prefix, options):
        self.raw, self.root, self.url, self.options = raw, root, prefix + root, options
        self.fs = fsspec.url_to_fs(self.url, **options)[0]

    def put(self, name, data):
        self.raw.pipe_file(f"{self.root}/{name}", data)
        return f"{self.root}/{name}"

    def open(self, name, mode="rb", **options):
        return fsspec.open(f"{self.url}/{name}", mode, **self.options, **options)

    def stored(self, name):
        self.raw.invalidate_cache()
        f = lzr.open(io.BytesIO(self.raw.cat_file(f"{self.root}/{name}")), unfinished="ignore")
        return f.state, f.read()


@pytest.fixture(params=["local", "memory", "s3"])
def place(request, tmp_path):
    if request.param == "local":
        return Place(fsspec.filesystem("file", auto_mkdir=True), str(tmp_path), "lzr://", {})
    if request.param == "memory":
        return Place(fsspec.filesystem("memory"), f"/{uuid.uuid4().hex}", "lzr::memory://", {})
    s3, bucket, store = map(request.getfixturevalue, ("s3", "bucket", "store"))
    return Place(s3, bucket, "lzr::s3://", {"s3": store.options})


@pytest.fixture(scope="module")
def cluster(store, tmp_path_factory):
    """Two worker processes, which inherit the store's environment and are told nothing of lzr."""
    from distributed import Client, LocalCluster

    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # its health checks: any port
            memory_limit=0,
            local_directory=tmp_path_factory.mktemp("dask"),
        ) as local,
        Client(local) as client,
    ):
        yield client
