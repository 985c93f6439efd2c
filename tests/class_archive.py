"""Halves the cost of starting Kafka and its tools, by an archive of their classes that every JVM maps as it is.

`make` builds it once, with `python -m tests.class_archive`. A JVM passes over an archive that is missing, or
was made of other jars or by another JVM, and is then only slower.
"""

import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

ARCHIVE = Path(sys.prefix, "kafka.jsa")


def build():
    from fairslot.settings import Settings
    from fairslot.stack import servers
    from fairslot.stack.data_folder import Memory
    from fairslot.stack.jars import kafka_jars
    from fairslot.stack.supervisor import Supervisor

    jars, memory = kafka_jars(Settings.load(), print), Memory()
    with tempfile.TemporaryDirectory(dir=ARCHIVE.parent) as scratch:
        folder = Path(scratch)
        broker = servers.kafka(folder / "kafka", jars, memory.cluster_id, memory.port("kafka"), memory.port("raft"))
        broker.environment = {"JDK_JAVA_OPTIONS": "-XX:DumpLoadedClassList=../classes"}
        with closing(Supervisor(folder / "logs", print)) as supervisor:
            supervisor.start(broker)
            supervisor.wait_until_ready([broker.name])
        dump = ("-Xshare:dump", "-XX:SharedClassListFile=classes", "-XX:SharedArchiveFile=archive", "-Xlog:disable")
        subprocess.run(servers.java(jars, *dump), cwd=folder, check=True)
        (folder / "archive").replace(ARCHIVE)


if __name__ == "__main__":
    build()
