from fairslot.pipeline.startup import lasting_imports

with lasting_imports():
    from fairslot.methods.table import plugins
    from fairslot.pipeline.worker import run
    from fairslot_allocator.service import SERVICE

    plugins()

run(SERVICE)
