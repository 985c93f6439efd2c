"""Halves the cost of starting Kafka and its tools, by an archive of their classes that every JVM maps as it is.

`make` builds it once, with `python -m tests.class_archive`. A JVM passes over an archive that is missing, or
was made of other jars or by another JVM, and is then only slower.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

ARCHIVE = Path(sys.prefix, "kafka.jsa")
JAVA_OPTIONS = (
    f'"-XX:SharedArchiveFile={ARCHIVE}"',
    "-XX:+UnlockDiagnosticVMOptions",
    "-XX:ArchiveRelocationMode=0",
    # A test's JVM ends before most of what it would compile or collect has paid for itself.
    "-XX:CompileThresholdScaling=3",
    "-Xmn100m",
)


def build():
    """Of the classes that a broker loads to serve a whole stack."""
    from fairslot.settings import Settings
    from fairslot.stack import Stack, servers
    from fairslot.stack.jars import kafka_jars

    settings = Settings.load().model_copy(update={"kafka": None, "redis": None})
    with tempfile.TemporaryDirectory(dir=ARCHIVE.parent) as scratch:
        os.environ["JDK_JAVA_OPTIONS"] = "-XX:DumpLoadedClassList=classes"
        with Stack(scratch, settings=settings, progress=print):
            del os.environ["JDK_JAVA_OPTIONS"]
        dump = ["-Xshare:dump", "-XX:+AOTClassLinking", "-XX:SharedClassListFile=kafka/classes", "-Xlog:disable"]
        command = servers.java(kafka_jars(settings, print), *dump, "-XX:SharedArchiveFile=archive")
        subprocess.run(command, cwd=scratch, check=True)
        Path(scratch, "archive").replace(ARCHIVE)


if __name__ == "__main__":
    build()
