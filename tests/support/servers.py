"""PostgreSQL and Redis servers that the tests start for themselves, on loopback."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

import psycopg
import pytest
import redis
from sqlalchemy import make_url


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, seconds=120, what="the condition"):
    """Returns the condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return value


def skip_without(what, remedy):
    """Skips, except in CI, where nothing may be missing."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is missing: {remedy}")


class Server:
    """Can be stopped and started again on the same port."""

    stop_signal = signal.SIGTERM

    def __init__(self):
        self.port = free_port()
        self.folder = Path(tempfile.mkdtemp(prefix="fiabilis-test-"))
        self.process = None
        self.run_as = {}

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *exception):
        self.stop()
        shutil.rmtree(self.folder)

    def start(self):
        with (self.folder / "log").open("a") as log:
            self.process = subprocess.Popen(
                self.command(), stdout=log, stderr=log, cwd=self.folder, **self.run_as
            )
        wait_until(self.answers, what=type(self).__name__)

    def stop(self):
        self.process.send_signal(self.stop_signal)
        self.process.wait(60)


class Redis(Server):
    def __init__(self):
        if not shutil.which("redis-server"):
            skip_without("Redis", "put redis-server on the PATH, or set FIABILIS_TEST_BROKER_URL")
        super().__init__()
        self.url = f"redis://127.0.0.1:{self.port}/0"

    def command(self):
        return ["redis-server", "--bind", "127.0.0.1", "--port", str(self.port), "--save", ""]

    def answers(self):
        try:
            with socket.create_connection(("127.0.0.1", self.port)), redis.Redis.from_url(self.url) as client:
                return client.ping()
        except (OSError, redis.RedisError):
            return False


class PostgreSQL(Server):
    stop_signal = signal.SIGINT

    def __init__(self):
        found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
        if not found:
            skip_without("PostgreSQL", "put its initdb on the PATH, or set FIABILIS_TEST_DATABASE_URL")
        super().__init__()
        self.programs = Path(found).resolve().parent
        self.url = f"postgresql://postgres@127.0.0.1:{self.port}/postgres"
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            self.run_as = {"user": "postgres"}
            shutil.chown(self.folder, "postgres")
        initdb = [self.programs / "initdb", "-D", "data", "-U", "postgres", "-A", "trust", "-E", "UTF8", "-N"]
        subprocess.run(initdb, check=True, capture_output=True, cwd=self.folder, **self.run_as)

    def command(self):
        options = ["-h", "127.0.0.1", "-p", str(self.port), "-k", "", "-F", "-N", "200"]
        return [self.programs / "postgres", "-D", "data", *options]

    def answers(self):
        try:
            psycopg.connect(self.url).close()
        except psycopg.OperationalError:
            return False
        return True


@contextmanager
def temporary_database(server_url):
    """The URL of a new, empty database on that PostgreSQL server."""
    name = f"fiabilis_test_{uuid4().hex}"
    with psycopg.connect(server_url, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
    try:
        yield make_url(server_url).set(database=name).render_as_string(hide_password=False)
    finally:
        with psycopg.connect(server_url, autocommit=True) as connection:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")
