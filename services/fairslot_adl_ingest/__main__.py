from fairslot.pipeline.startup import lasting_imports

with lasting_imports():
    from fairslot.pipeline.worker import run
    from fairslot_adl_ingest.service import SERVICE

run(SERVICE)
