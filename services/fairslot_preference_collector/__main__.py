from fairslot.pipeline.startup import lasting_imports

with lasting_imports():
    from fairslot.pipeline.process import run_process
    from fairslot_preference_collector.server import serve

run_process("preference-collector", serve)
