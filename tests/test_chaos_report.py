"""The fault harness ends with a report, whatever ends it. Its experiments are stand-ins here, so no server starts."""

import asyncio
import json
import multiprocessing
import signal
import socket
import struct
import sys
from collections import defaultdict
from contextlib import asynccontextmanager
from types import SimpleNamespace
from unittest import mock

import httpx
import pytest

from chaos import __main__ as command
from chaos import run
from chaos.ledger import Api, Ledger
from chaos.plan import Fault
from chaos.waiting import BrokenPromiseError


@asynccontextmanager
async def empty_experiment(site, seed):
    audit, timings = SimpleNamespace(events=0, repeats=0), defaultdict(list)
    async with asyncio.TaskGroup():
        yield mock.AsyncMock(site=site, audit=audit, timings=timings, ledger=Ledger(), negotiators=[])


@pytest.fixture
def chaos(monkeypatch, tmp_path, capfd):
    """Runs the command on one fault, in a process of its own. Gives the exit status and what was printed."""

    def outcome(strike, *flags):
        monkeypatch.setattr(run, "running", empty_experiment)
        monkeypatch.setattr(command, "plan", lambda *_: [Fault("odd", strike, 1)])
        monkeypatch.setattr(sys, "argv", ["chaos", "--folder", str(tmp_path), *flags])
        process = multiprocessing.get_context("fork").Process(target=command.main, daemon=True)
        process.start()
        process.join()
        return process.exitcode, capfd.readouterr().out

    return outcome


def raising(error):
    async def strike(experiment):
        raise error from ConnectionResetError("reset by peer")

    return strike


def test_a_sound_run_says_that_nothing_was_lost(chaos):
    status, printed = chaos(mock.AsyncMock())
    assert (status, printed.splitlines()[-1]) == (0, "Nothing was lost.")


def test_a_broken_promise_is_reported_with_its_fault(chaos):
    status, printed = chaos(raising(BrokenPromiseError("it lost a list")))
    assert (status, printed.splitlines()[-1]) == (1, "BROKEN on Replicated-0-0, in fault 1 (odd): it lost a list")


@pytest.mark.parametrize(
    ("error", "cause"),
    [
        (httpx.ReadError(""), "ReadError, from ConnectionResetError: reset by peer"),
        (asyncio.CancelledError(), "CancelledError"),
        (SystemExit(0), "SystemExit"),
    ],
)
def test_any_other_exception_is_reported_with_its_fault_and_its_cause(chaos, error, cause):
    status, printed = chaos(raising(error), "--json")
    (unfinished,) = json.loads(printed)["unfinished"]
    assert status == 1 and unfinished.startswith(f"Replicated-0-0, in fault 1 (odd): {cause}")


def test_a_fault_that_hangs_is_given_up(chaos, monkeypatch):
    async def hang(experiment):
        await asyncio.Event().wait()

    monkeypatch.setattr(run, "HUNG_SECONDS", 0.05)
    status, printed = chaos(hang)
    assert status == 1 and "UNFINISHED on Replicated-0-0, in fault 1 (odd): TimeoutError" in printed


@pytest.mark.parametrize("sign", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_run_with_a_report(chaos, sign):
    async def interrupt(experiment):
        signal.raise_signal(sign)

    status, printed = chaos(interrupt)
    assert status == -sign
    assert printed.splitlines()[-1] == f"UNFINISHED on Replicated-0-0, in fault 1 (odd): stopped by {sign.name}"


async def test_a_probe_has_its_own_connection_and_holds_the_loss_of_it_against_the_collector():
    async def answer_once_and_reset(reader, writer):
        await reader.readuntil(b"\r\n\r\n")
        writer.write(b"HTTP/1.1 503 Away\r\nContent-Length: 0\r\n\r\n")
        await reader.read(1)
        writer.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        writer.close()

    async with await asyncio.start_server(answer_once_and_reset, "127.0.0.1", 0) as server:
        url = f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}"
        async with httpx.AsyncClient(verify=False, trust_env=False) as http:
            api = Api(SimpleNamespace(token="token"), http)
            await api.once(url, "GET", "me")  # Leaves a connection in the shared pool, which its next use would lose.

            async def ask_twice():
                async with api.probe(url) as probe:
                    assert (await probe.once(url, "GET", "me")).status_code == 503
                    await probe.once(url, "GET", "programs")

            with pytest.raises(
                BrokenPromiseError, match=r"did not answer GET /v1/programs: ReadError.*ConnectionReset"
            ):
                await ask_twice()
