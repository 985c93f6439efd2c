"""Each kind of fault. One returns when it has struck and been lifted; the experiment then waits for the recovery."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from signal import SIGCONT, SIGKILL, SIGSTOP, SIGTERM, Signals

import psutil
from aiokafka.admin import AIOKafkaAdminClient
from redis.asyncio import Redis

from chaos.experiment import Experiment
from chaos.launcher import Trap
from chaos.replica import Replica
from chaos.sites import SESSION_SECONDS, Embedded, Replicated, Site
from chaos.waiting import BrokenPromiseError, late, until
from fairslot.pipeline.reading import connection
from fairslot.pipeline.store import ALLOCATOR
from fairslot.stack.stack import COLLECTOR, SERVICES

PROMPT_SECONDS = 5
REBUILD_SECONDS = 30
STOP_SECONDS = 10
"""What Docker allows between SIGTERM and SIGKILL."""


async def kill(experiment: Experiment[Replicated], service: str) -> None:
    """One replica or both, wherever they happen to be."""
    await asyncio.sleep(experiment.chance.random())
    victims = experiment.chance.sample(experiment.site.of(service), experiment.chance.randint(1, 2))
    processes = [replica.process for replica in victims]
    for process in processes:
        process.kill()
    await until(f"{service} ends", lambda: not any(process.is_alive() for process in processes))


async def crash(step: str, experiment: Experiment[Replicated], service: str) -> None:
    (trap := Trap(experiment.site.folder, service, step)).arm(SIGKILL)
    await until(f"{service} comes to the step {step}", lambda: not trap.is_armed())


async def terminate(experiment: Experiment[Replicated], service: str) -> None:
    replica = experiment.chance.choice(experiment.site.of(service))
    process = replica.process
    replica.send(SIGTERM)
    experiment.timings["to stop on SIGTERM"].append(
        await until(f"{service} stops on SIGTERM", lambda: not process.is_alive(), STOP_SECONDS)
    )
    if process.exitcode != 0:
        raise BrokenPromiseError(f"{service} ended with status {process.exitcode} on SIGTERM")


async def pause(experiment: Experiment[Replicated], service: str) -> None:
    """It sleeps with a record in hand, and wakes to find that the other replica has long gone past it."""
    Trap(experiment.site.folder, service, "after-reading").arm(SIGSTOP)
    await until(f"{service} pauses", lambda: any(map(_is_paused, experiment.site.of(service))))
    await asyncio.sleep(SESSION_SECONDS)
    await experiment.progress()
    for replica in experiment.site.of(service):
        replica.send(SIGCONT)


def _is_paused(replica: Replica) -> bool:
    return replica.process.is_alive() and psutil.Process(replica.process.pid).status() == psutil.STATUS_STOPPED


@asynccontextmanager
async def _away(site: Replicated, server: str, sign: Signals) -> AsyncIterator[None]:
    child = site.servers.children[server]
    assert child.process
    if sign == SIGSTOP:
        child.process.send_signal(sign)
    else:
        await asyncio.to_thread(site.servers.stop, [server], sign)
    try:
        yield
    finally:
        # After a failure too, as the harness's own clients would wait for the server while they close.
        child.process.send_signal(SIGCONT)
        child.keep_alive = True
    await until(f"{server} is back", partial(asyncio.to_thread, child.is_ready))


async def _expect_503(experiment: Experiment[Replicated], server: str) -> None:
    """Of every collector: for a change from the first moment, and for a read once that has been refused."""

    async def expect(api: str) -> None:
        async with experiment.api.probe(api) as probe:
            for method, path in (("POST", "programs/NOWHERE/compressions"), ("GET", "programs")):
                began = time.monotonic()
                while (status := (await probe.once(api, method, path)).status_code) == 200 and method == "GET":
                    if time.monotonic() - began > PROMPT_SECONDS:
                        break
                    await asyncio.sleep(0.1)
                if status != 503:
                    raise BrokenPromiseError(f"{method} {path} was answered {status} while {server} was away")
                experiment.timings[f"to a 503 without {server}"].append(took := time.monotonic() - began)
                if took > PROMPT_SECONDS:
                    raise late(f"a 503 for {method} {path} without {server}", PROMPT_SECONDS)

    await asyncio.gather(*map(expect, experiment.site.apis))


async def restart_broker(experiment: Experiment[Replicated]) -> None:
    async with _away(experiment.site, "kafka-1", experiment.chance.choice([SIGKILL, SIGKILL, SIGTERM])):
        await _expect_503(experiment, "Kafka")
        await asyncio.gather(*(terminate(experiment, name) for name in experiment.chance.sample(SERVICES, 2)))


async def freeze(server: str, name: str, experiment: Experiment[Replicated]) -> None:
    """As behind a broken network: its connections stay open, and it says nothing."""
    async with _away(experiment.site, server, SIGSTOP):
        await _expect_503(experiment, name)


async def restart_redis(experiment: Experiment[Replicated]) -> None:
    async with _away(experiment.site, "redis", experiment.chance.choice([SIGKILL, SIGTERM])):
        await _expect_503(experiment, "Redis")


async def _tell_redis(site: Site, command: str) -> bool:
    async with Redis.from_url(site.settings.require("redis")) as redis:
        return bool(await redis.execute_command(command))  # type: ignore[no-untyped-call]


async def wipe_redis_in_silence(experiment: Experiment[Replicated]) -> None:
    async with experiment.silence():
        await _tell_redis(experiment.site, "FLUSHALL")
        took = await until("Redis is whole after a wipe", experiment.is_settled, REBUILD_SECONDS)
        experiment.timings["to rebuild a wiped Redis"].append(took)
        await experiment.audit.check_redis()


async def wipe_redis(experiment: Experiment[Replicated]) -> None:
    await _tell_redis(experiment.site, "FLUSHALL")


async def rewind_redis(experiment: Experiment[Replicated]) -> None:
    """It comes back from a snapshot that is older than a revocation, and no allocator is there to mend that."""
    site, dump = experiment.site, experiment.site.folder / "redis" / "dump.rdb"
    await until("Redis takes a snapshot", partial(_tell_redis, site, "SAVE"))
    snapshot = dump.read_bytes()
    await experiment.progress()
    token = await experiment.negotiators[0].revoke()
    await _expect_refusal(experiment, token)
    async with _away(site, "redis", SIGKILL):
        dump.write_bytes(snapshot)
        for replica in site.of(ALLOCATOR):
            replica.send(SIGSTOP)
        # One collector has seen the revocation. The other starts afresh.
        process = experiment.chance.choice(site.of(COLLECTOR)).process
        process.kill()
        process.join()
    for _ in range(15):
        await _expect_refusal(experiment, token)
        await asyncio.sleep(0.1)
    for replica in site.of(ALLOCATOR):
        replica.send(SIGCONT)


async def _expect_refusal(experiment: Experiment[Replicated], token: str) -> None:
    for api in experiment.site.apis:
        await until("the collector listens", partial(experiment.api.answers, f"{api}/livez"))
        async with experiment.api.probe(api) as probe:
            if (status := (await probe.once(api, "GET", "me", token)).status_code) not in (401, 503):
                raise BrokenPromiseError(f"a revoked token was answered {status}")


async def kill_one_of_three(experiment: Experiment[Replicated]) -> None:
    """The programs must go on while it is dead."""
    async with _away(experiment.site, f"kafka-{experiment.chance.randint(1, 3)}", SIGKILL):
        began = time.monotonic()
        await experiment.progress()
        experiment.timings["to go on without one broker of three"].append(time.monotonic() - began)
    await until("every partition has three copies again", partial(_is_in_sync, experiment.site))


async def _is_in_sync(site: Site) -> bool:
    admin = AIOKafkaAdminClient(**connection(site.settings))
    try:
        await admin.start()
        return all(len(part["isr"]) == 3 for topic in await admin.describe_topics() for part in topic["partitions"])
    finally:
        await admin.close()


async def kill_everything(experiment: Experiment[Embedded]) -> None:
    await asyncio.sleep(experiment.chance.random())
    children = psutil.Process(experiment.site.pid_of("up")).children(recursive=True)
    experiment.site.servers.stop(["up"], SIGKILL)
    await until("no child outlives `fairslot up`", lambda: not any(map(_lives, children)), STOP_SECONDS)
    await experiment.site.start()


def _lives(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
