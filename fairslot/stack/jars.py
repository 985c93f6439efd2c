"""Kafka's jars: fetched once for each user, and checked against the hashes that ship with fairslot."""

import hashlib
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from importlib import resources
from pathlib import Path
from typing import NamedTuple

from platformdirs import user_cache_path

from fairslot.errors import InputError, UnavailableError
from fairslot.settings import Settings


class Jar(NamedTuple):
    group: str
    name: str
    version: str
    sha256: str

    @property
    def file_name(self) -> str:
        return f"{self.name}-{self.version}.jar"

    def is_at(self, path: Path) -> bool:
        return path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == self.sha256


def kafka_jars(settings: Settings, progress: Callable[[str], None]) -> list[Path]:
    listed = resources.files(__package__).joinpath("kafka_jars.txt").read_text()
    jars = [Jar(*line.replace(":", " ").split()) for line in listed.splitlines()]
    folder = settings.kafka_jars or user_cache_path("fairslot") / "jars"
    missing = [jar for jar in jars if not jar.is_at(folder / jar.file_name)]
    if missing and settings.kafka_jars:
        raise InputError(
            f"FAIRSLOT_KAFKA_JARS: {folder / missing[0].file_name} is missing, or is not the published jar"
        )

    with ThreadPoolExecutor(4) as pool:
        if missing:
            progress(f"Fetching Apache Kafka, once only (0 of {len(missing)} jars)")
        for done, _ in enumerate(pool.map(lambda jar: _fetch(jar, folder, settings.maven_mirror), missing), 1):
            if done % 10 == 0:
                progress(f"Fetching Apache Kafka, once only ({done} of {len(missing)} jars)")
    return [folder / jar.file_name for jar in jars]


def _fetch(jar: Jar, folder: Path, mirror: str | None) -> None:
    from jgo.maven import MavenContext  # Slow to import, and seldom needed.

    folder.mkdir(parents=True, exist_ok=True)
    # In a folder of its own, so that neither an interrupted fetch nor another process's leaves half a jar.
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        remote = {"mirror": mirror.rstrip("/")} if mirror else None
        maven = MavenContext(repo_cache=Path(scratch), remote_repos=remote, timeout=60)
        try:
            fetched = maven.project(jar.group, jar.name).at_version(jar.version).artifact().resolve()
        except (OSError, RuntimeError) as error:
            raise UnavailableError(
                f"cannot fetch {jar.file_name} ({type(error).__name__}); set FAIRSLOT_MAVEN_MIRROR to a Maven "
                "repository within reach, or FAIRSLOT_KAFKA_JARS to a folder of the jars"
            ) from error
        # jgo only warns of a bad checksum, and takes it from the same server as the jar.
        if not jar.is_at(fetched):
            raise UnavailableError(
                f"the {jar.file_name} that was fetched does not have the SHA-256 that fairslot expects"
            )
        fetched.replace(folder / jar.file_name)
