"""Runs the `fairslot` command as a user would: in a process of its own, with its own streams, variables and folder.

Most of a short command is its imports, so each process is forked from a server that has done those. The manual's
commands, `up` and `demo --serve` are tested in a new interpreter instead.
"""

import atexit
import json
import os
import runpy
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryFile

LOADED_LATE = ("aiokafka", "httpx", "matplotlib.figure", "pyproj", "scipy.optimize", "shapely")
"""Libraries that only some commands import. Our own modules are left for each command to find by itself."""
_idle_servers = []


def run(*arguments, env=None, cwd=None, input=""):  # noqa: A002 (as in subprocess)
    arguments, environment = list(map(str, arguments)), os.environ | (env or {})
    command = [sys.executable, "-m", "fairslot", *arguments]
    try:
        server = _idle_servers.pop()
    except IndexError:
        server = Server()
    if _read_at_start(environment) == server.environment:
        status, *printed = server.run(arguments, environment, str(Path(cwd or "").absolute()), input)
        done = subprocess.CompletedProcess(command, status, *printed)
    else:
        done = subprocess.run(command, capture_output=True, text=True, env=environment, cwd=cwd, input=input)
    _idle_servers.append(server)
    return done


def run_json(*arguments, **options):
    result = run(*arguments, "--json", **options)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def _read_at_start(environment):
    """The variables that Python or an import may have acted on before the fork."""
    return {name: value for name, value in environment.items() if not name.startswith(("FAIRSLOT_", "PYTEST_"))}


class Server:
    """Runs one command at a time."""

    def __init__(self):
        self.environment = _read_at_start(os.environ)
        self._channel, theirs = socket.socketpair()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", __file__, str(theirs.fileno())],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                pass_fds=[theirs.fileno()],
                env=self.environment,
                process_group=0,
            )
        atexit.register(self._close)

    def _close(self):
        """With any command that hangs."""
        with self._process, self._channel, suppress(ProcessLookupError):
            os.killpg(self._process.pid, signal.SIGKILL)

    def run(self, arguments, environment, folder, text):
        reading, writing = os.pipe()
        with TemporaryFile("w+") as stdout, TemporaryFile("w+") as stderr:
            socket.send_fds(self._channel, [b"."], [reading, stdout.fileno(), stderr.fileno()])
            self._channel.sendall(json.dumps([arguments, environment, folder]).encode() + b"\n")
            os.close(reading)
            with suppress(BrokenPipeError), os.fdopen(writing, "w") as stdin:
                stdin.write(text)
            status = int(self._channel.recv(16))
            stdout.seek(0), stderr.seek(0)
            return status, stdout.read(), stderr.read()


def _serve(channel):
    """Returns in each child, set up for its command. The server itself ends when the tests do."""
    sys.path.insert(0, str(Path(__file__).parents[1]))
    with import_module("fairslot.pipeline.startup").lasting_imports():
        import_module("fairslot.commands").application()
        for name in LOADED_LATE:
            import_module(name)
    with channel, channel.makefile() as requests:
        while streams := socket.recv_fds(channel, 1, 3)[1]:
            arguments, environment, folder = json.loads(requests.readline())
            child = os.fork()
            for number, stream in enumerate(streams):
                if not child:
                    os.dup2(stream, number)
                os.close(stream)
            if not child:
                os.environ.update(environment)
                os.chdir(folder)
                sys.path[0], sys.argv[1:] = folder, arguments  # As `python -m` sets them.
                return
            channel.sendall(b"%d" % os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
    os._exit(0)


if __name__ == "__main__":
    _serve(socket.socket(fileno=int(sys.argv[1])))
    runpy.run_module("fairslot", run_name="__main__", alter_sys=True)
