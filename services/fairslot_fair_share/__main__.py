from fairslot.pipeline.startup import lasting_imports

with lasting_imports():
    from fairslot.pipeline.worker import run
    from fairslot_fair_share.service import SERVICE

run(SERVICE)
