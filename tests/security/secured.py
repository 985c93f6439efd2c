"""A broker configured by deploy/kafka, and a Redis with TLS and a password, both on loopback."""

import secrets
import shlex
import socket
from concurrent.futures import ThreadPoolExecutor

from fairslot.settings import Settings
from fairslot.stack import servers
from fairslot.stack.data_folder import Memory
from fairslot.stack.jars import Jar, _fetch, kafka_jars
from fairslot.stack.supervisor import Child
from tests.deploy.outside_tools import ROOT, needs, output_of

DEPLOY = ROOT / "deploy/kafka"
TOOLS = Jar(
    "org.apache.kafka", "kafka-tools", "4.4.0", "4eb9a7fbfd63badfd8d1a677aa2d54b47b2b2d442ff7d68fd223972afea1954c"
)


def certify(folder, name, subject, signed_by=None):
    """Writes NAME.key and NAME.pem. Without a signer it is an authority."""
    new = ["req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-subj", subject]
    if signed_by:
        new += ["-CA", f"{signed_by}.pem", "-CAkey", f"{signed_by}.key"]
        new += ["-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=CA:FALSE"]
    else:
        new += ["-addext", "keyUsage=keyCertSign"]
    output_of("openssl", *new, "-keyout", f"{name}.key", "-out", f"{name}.pem", cwd=folder)
    return folder / f"{name}.pem"


class SecuredServers:
    def __init__(self, folder, supervisor):
        self.folder, self._memory = folder, Memory()
        self.ports = {name: self._memory.port(name) for name in ("9092", "9093", "9094", "redis")}
        self.kafka, self.ca = f"127.0.0.1:{self.ports['9092']}", certify(folder, "ca", "/CN=test authority")
        certificate = certify(folder, "server", "/CN=kafka-admin", signed_by="ca")
        (folder / "broker.pem").write_text((folder / "server.key").read_text() + certificate.read_text())
        self.redis_password = secrets.token_hex(16)
        self.redis = f"rediss://default:{self.redis_password}@127.0.0.1:{self.ports['redis']}/0?ssl_ca_certs={self.ca}"
        self.passwords = {}

        jars = kafka_jars(Settings.load(), print)
        supervisor.start(self._redis())
        supervisor.start(self._broker(jars))
        self._install_tools(jars)
        supervisor.wait_until_ready(["kafka", "redis"])

    def _localised(self, name):
        """The shipped file with only its host, ports and folder replaced."""
        text = (DEPLOY / name).read_text().replace("/etc/kafka/tls", str(self.folder))
        for shipped in ("9092", "9093", "9094"):
            for host in ("kafka.example.org", ""):
                text = text.replace(f"//{host}:{shipped}", f"//127.0.0.1:{self.ports[shipped]}")
        return text

    def _broker(self, jars):
        lines = self._localised("secure.properties").splitlines()
        overrides = dict(line.split("=", 1) for line in lines if line and not line.startswith("#"))
        ports = self.ports["9092"], self.ports["9093"]
        return servers.kafka(self.folder / "kafka", jars, self._memory.cluster_id, *ports, overrides)

    def _redis(self):
        def is_ready():
            with socket.socket() as probe:
                return not probe.connect_ex(("127.0.0.1", self.ports["redis"]))

        # The Valkey of the embedded stack is built without TLS.
        options = f"--bind 127.0.0.1 --port 0 --tls-port {self.ports['redis']} --requirepass {self.redis_password}"
        options += " --tls-cert-file server.pem --tls-key-file server.key --tls-auth-clients no"
        return Child("redis", [needs("redis-server"), *options.split()], is_ready, folder=self.folder)

    def _install_tools(self, jars):
        """What the two scripts in Kafka's own bin folder come to."""
        cache = ROOT / ".pytest_cache/jars"
        if not TOOLS.is_at(cache / TOOLS.file_name):
            _fetch(TOOLS, cache, Settings.load().maven_mirror)
        for script, main in [("kafka-acls.sh", "AclCommand"), ("kafka-configs.sh", "ConfigCommand")]:
            command = servers.java([*jars, cache / TOOLS.file_name], f"org.apache.kafka.tools.{main}")
            (self.folder / script).write_text(f'#!/bin/sh\nexec {shlex.join(command)} "$@"\n')
            (self.folder / script).chmod(0o755)
        (self.folder / "admin.properties").write_text(self._localised("admin.properties"))

    def access(self, *arguments):
        environment = {
            "PATH": f"{self.folder}:/usr/bin:/bin",
            "KAFKA_ADMIN": f"127.0.0.1:{self.ports['9094']}",
            "KAFKA_ADMIN_CONFIG": str(self.folder / "admin.properties"),
        }
        return output_of(DEPLOY / "access.sh", *arguments, env=environment).strip()

    def grant(self, *users):
        with ThreadPoolExecutor() as pool:
            passwords = pool.map(lambda user: self.access("grant", *user.split("-")), users)
            self.passwords |= zip(users, passwords, strict=True)

    def settings(self, user, **changes):
        given = {"kafka": self.kafka, "redis": self.redis, "kafka_protocol": "SASL_SSL", "kafka_ca_file": self.ca}
        given |= {"kafka_mechanism": "SCRAM-SHA-512", "kafka_username": user, "kafka_password": self.passwords[user]}
        return Settings(**given | changes)
