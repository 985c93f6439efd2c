import json
import os
import signal
import socket
import subprocess
import sys
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import psutil
import pytest

from fairslot.client import Carrier, Manager
from fairslot.errors import InputError, UnavailableError
from fairslot.settings import Settings
from fairslot.stack import jars
from fairslot.stack.data_folder import Memory
from fairslot.stack.supervisor import Child, Supervisor, free_port
from fairslot_schemas import FlightList
from fairslot_schemas.requests import Plan
from tests.command_line import run
from tests.live import eventually
from tests.scenarios import at, fleet

OWN_SERVERS = {"FAIRSLOT_KAFKA": "", "FAIRSLOT_REDIS": ""}


@contextmanager
def up(folder):
    command = [sys.executable, "-m", "fairslot", "up", "--data-dir", folder, "--port", "0", "--json"]
    with psutil.Popen(command, stdout=subprocess.PIPE, env=os.environ | OWN_SERVERS) as process:
        try:
            yield process, json.loads(process.stdout.readline())
        finally:
            if process.poll() is None:
                process.kill()


def are_gone(processes):
    return not any(each.is_running() and each.status() != psutil.STATUS_ZOMBIE for each in processes)


async def test_up_restarts_a_child_keeps_its_data_and_leaves_no_process_however_it_ends(tmp_path):
    folder = tmp_path / "data, with a comma"
    with up(folder) as (process, ready):
        assert ready.keys() >= {"api", "kafka", "redis", "manager_token"}
        second = run("up", "--data-dir", folder, "--port", 0)
        assert (second.returncode, "another fairslot is running" in second.stderr) == (2, True)

        (allocator,) = [child for child in process.children() if "fairslot_allocator" in child.cmdline()]
        allocator.kill()
        async with Manager(ready["api"], ready["manager_token"]) as manager:
            await manager.publish(FlightList(fca="KEPT", issued_at=at(-120), flights=fleet("A", 5)))
            await manager.open("KEPT", Plan(start=at(0), end=at(60), rates=[3]))
            allocation, token = await manager.allocate("KEPT"), await manager.issue_token("A")

        children = process.children(recursive=True)
        process.send_signal(signal.SIGTERM)
        assert (process.wait(60), process.stdout.read()) == (0, b"")
        assert are_gone(children)

    with up(folder) as (process, again):
        async with Carrier(again["api"], token) as carrier:
            assert await carrier.allocation("KEPT") == allocation
        children = process.children(recursive=True)
        process.kill()
        await eventually(lambda: are_gone(children))


def test_a_port_in_use_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        refused = run("up", "--data-dir", tmp_path, "--port", taken.getsockname()[1])
    assert (refused.returncode, "is in use" in refused.stderr) == (2, True)


def test_a_port_that_one_stack_has_picked_goes_to_no_other_before_its_server_listens(monkeypatch):
    picked = free_port()
    monkeypatch.setattr("random.SystemRandom.sample", lambda *_: [picked, *range(20_000, 21_000)])
    assert free_port() != picked == free_port(preferred=picked)


def test_a_child_that_cannot_start_is_reported_with_its_last_words(tmp_path):
    supervisor = Supervisor(tmp_path, lambda _: None)
    supervisor.start(Child("broken", ["sh", "-c", "echo no such luck; exit 3"], lambda: False))
    with pytest.raises(UnavailableError, match=r"(?s)broken did not start.*no such luck"):
        supervisor.wait_until_ready(["broken"])
    supervisor.close()


def test_a_data_folder_of_version_1_opens_and_a_newer_one_is_left_alone(tmp_path):
    stored = {"version": 1, "cluster_id": "c", "token_secret": "s", "redis_password": "p", "ports": {"kafka": 20_001}}
    (tmp_path / "stack.json").write_text(json.dumps(stored))
    assert Memory.load(tmp_path).model_dump() == stored
    (tmp_path / "stack.json").write_text(json.dumps(stored | {"version": 2}))
    with pytest.raises(InputError, match="newer fairslot"):
        Memory.load(tmp_path)


def test_a_folder_of_jars_is_used_only_if_each_has_its_hash(tmp_path):
    for jar in jars.kafka_jars(Settings(), print):
        (tmp_path / jar.name).symlink_to(jar)
    assert {jar.parent for jar in jars.kafka_jars(Settings(kafka_jars=tmp_path), print)} == {tmp_path}
    (tmp_path / jar.name).unlink()
    (tmp_path / jar.name).write_bytes(b"something else")
    with pytest.raises(InputError, match=jar.name):
        jars.kafka_jars(Settings(kafka_jars=tmp_path), print)


def test_a_mirror_that_serves_the_wrong_bytes_is_refused(tmp_path, monkeypatch):
    class Wrong(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.end_headers()
            self.wfile.write(b"something else")

    monkeypatch.setattr(jars, "user_cache_path", lambda _: tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), Wrong) as mirror:
        threading.Thread(target=mirror.serve_forever, daemon=True).start()
        with pytest.raises(UnavailableError, match="SHA-256"):
            jars.kafka_jars(Settings(maven_mirror=f"http://127.0.0.1:{mirror.server_port}"), print)
        mirror.shutdown()
    assert list(tmp_path.rglob("*.jar")) == []


@pytest.mark.parametrize("service", ["adl_ingest", "preference_collector"])
def test_a_service_without_its_settings_says_which_is_missing(service):
    command = [sys.executable, "-m", f"fairslot_{service}"]
    done = subprocess.run(command, env=os.environ | OWN_SERVERS, capture_output=True, text=True)
    assert (done.returncode, json.loads(done.stderr)["event"][:25]) == (2, "FAIRSLOT_KAFKA is not set")
