"""All that the services import, for the process from which their replicas are forked."""

from importlib import import_module

from fairslot.pipeline.startup import lasting_imports

MODULES = (
    "chaos.launcher",
    "fairslot_adl_ingest.service",
    "fairslot_allocator.service",
    "fairslot_fair_share.service",
    "fairslot_preference_collector.server",
    "faust.app",
    "faust.assignor",
    "faust.topics",
    "faust.transport.drivers.aiokafka",
    "faust.worker",
)

with lasting_imports():
    for module in MODULES:
        import_module(module)
