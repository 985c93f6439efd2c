"""Describes the public surface of the code that is installed, by way of that surface alone."""

import dis
import inspect
import os
import pkgutil
import socket
import subprocess
import sys
import time
from contextlib import suppress
from importlib import metadata
from typing import get_args
from unittest import mock

import httpx
import typer
from pydantic import BaseModel, TypeAdapter

PROTOCOLS = {"__enter__", "__exit__", "__aenter__", "__aexit__", "__iter__", "__aiter__", "__call__"}
SCHEMAS = [
    "fairslot_schemas.log:LOG_EVENT",
    "fairslot_schemas.positions:Position",
    "fairslot_schemas.positions:Record",
    *(f"fairslot_schemas:{name}" for name in ("Allocation", "FlightList", "Preferences", "Scenario", "Shares")),
]


def describe(name):
    """What a caller relies on in `module:name`."""
    return _describe(pkgutil.resolve_name(name))


def _describe(thing):
    if inspect.isclass(thing):
        return _describe_class(thing)
    if inspect.isroutine(thing):
        return {"awaited": inspect.iscoroutinefunction(thing), "parameters": _parameters(thing)}
    return {}


def _describe_class(cls):
    own = [base for base in cls.__mro__ if base.__module__.startswith("fairslot")]
    names = {name for base in own for name in (*vars(base), *inspect.get_annotations(base), *_set_by_init(base))}
    public = sorted(name for name in names if name in PROTOCOLS or not name.startswith(("_", "model_")))
    described = {"members": {name: _describe(getattr(cls, name, None)) for name in public}}
    if issubclass(cls, BaseException):
        described["caught_as"] = [base.__name__ for base in cls.__mro__]
    if issubclass(cls, BaseModel):
        fields = cls.model_fields.items()
        described["parameters"] = [_parameter(name, "KEYWORD_ONLY", field.is_required()) for name, field in fields]
    elif inspect.isfunction(cls.__init__):
        described["parameters"] = _parameters(cls)
    return described


def _set_by_init(cls):
    init = vars(cls).get("__init__")
    steps = dis.get_instructions(init) if inspect.isfunction(init) else ()
    return [step.argval for step in steps if step.opname == "STORE_ATTR"]


def _parameters(function):
    return [
        _parameter(each.name, each.kind.name, each.default is each.empty and not each.kind.name.startswith("VAR_"))
        for each in inspect.signature(function).parameters.values()
    ]


def _parameter(name, kind, required):
    return {"name": name, "kind": kind, "required": required}


def commands():
    """Every command line, with its arguments in order and its flags."""
    (entry_point,) = metadata.entry_points(group="console_scripts", name="fairslot")
    with mock.patch.object(typer.Typer, "__call__", autospec=True) as run:
        entry_point.load()()
    return dict(_commands("fairslot", typer.main.get_command(run.call_args.args[0])))


def _commands(line, command):
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    options = [each for each in command.params if each.param_type_name == "option"]
    flags = {flag: _option(each) for each in options for flag in (*each.opts, *each.secondary_opts)}
    yield line, {"arguments": [{"name": each.name} | _option(each) for each in arguments], "flags": flags}
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from _commands(f"{line} {name}", subcommand)


def _option(option):
    return {
        "required": option.required,
        "takes_value": not (getattr(option, "is_flag", False) or getattr(option, "count", False)),
        "repeats": option.multiple or option.nargs == -1,
        "choices": [each for each in get_args(option.type_descriptor.annotation) if isinstance(each, str)],
        "variables": [option.envvar] if isinstance(option.envvar, str) else list(option.envvar or ()),
    }


def variables():
    """The JSON schema of the environment, as a `Stack`'s settings have it."""
    settings = pkgutil.resolve_name("fairslot.settings:Settings")
    schema, prefix = settings.model_json_schema(), settings.model_config["env_prefix"]
    return schema | {"properties": {(prefix + name).upper(): each for name, each in schema["properties"].items()}}


def pytest_plugin():
    (entry_point,) = metadata.entry_points(group="pytest11", name="fairslot")
    plugin, parser = entry_point.load(), mock.Mock()
    plugin.pytest_addoption(parser)
    options = [flag for call in parser.getgroup().addoption.call_args_list for flag in call.args]
    return options + [name for name in vars(plugin) if name.startswith("fairslot_")]


def json_schema(name):
    thing = pkgutil.resolve_name(name)
    return (thing if isinstance(thing, TypeAdapter) else TypeAdapter(thing)).json_schema()


def openapi():
    """From a collector whose Kafka and Redis refuse it, as it serves the document before it has reached them."""
    with socket.socket() as refusing:
        refusing.bind(("127.0.0.1", 0))
        with socket.create_server(("127.0.0.1", 0)) as free:
            port, nowhere = free.getsockname()[1], f"127.0.0.1:{refusing.getsockname()[1]}"
        settings = {"KAFKA": nowhere, "REDIS": f"redis://{nowhere}", "PORT": str(port), "TOKEN_SECRET": "x" * 32}
        environment = {name: value for name, value in os.environ.items() if not name.startswith("FAIRSLOT_")}
        environment |= {f"FAIRSLOT_{name}": value for name, value in settings.items()}
        with subprocess.Popen([sys.executable, "-m", "fairslot_preference_collector"], env=environment) as collector:
            try:
                deadline = time.monotonic() + 60
                with httpx.Client(timeout=30, trust_env=False) as http:
                    while collector.poll() is None and time.monotonic() < deadline:
                        with suppress(httpx.ConnectError):
                            return http.get(f"http://127.0.0.1:{port}/openapi.json").raise_for_status().json()
                        time.sleep(0.05)
            finally:
                collector.kill()
    raise AssertionError("the collector did not serve its OpenAPI document")
