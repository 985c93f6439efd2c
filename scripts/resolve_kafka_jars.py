"""Writes fairslot/stack/kafka_jars.txt: every jar that the embedded broker needs, with its SHA-256."""

import hashlib
import tempfile
from pathlib import Path

from jgo.maven import MavenContext, Model

# One at a time: resolved together, they select an old kafka-clients, and the broker dies at its start.
ROOTS = [
    ("org.apache.kafka", "kafka_2.13", "4.4.0"),
    ("org.apache.logging.log4j", "log4j-slf4j-impl", "2.25.5"),
]


def main() -> None:
    lines: dict[tuple[str, str], str] = {}
    with tempfile.TemporaryDirectory() as folder:
        maven = MavenContext(repo_cache=Path(folder), timeout=60)
        for group, name, version in ROOTS:
            root = maven.project(group, name).at_version(version)
            dependencies, _ = Model(root.pom(), maven).dependencies()
            needed = [each.artifact for each in dependencies if each.scope in ("compile", "runtime")]
            for jar in (root.artifact(), *needed):
                digest = hashlib.sha256(jar.resolve().read_bytes()).hexdigest()
                lines.setdefault(
                    (jar.groupId, jar.artifactId), f"{jar.groupId}:{jar.artifactId}:{jar.version} {digest}\n"
                )
    (Path(__file__).parents[1] / "fairslot/stack/kafka_jars.txt").write_text("".join(sorted(lines.values())))


if __name__ == "__main__":
    main()
