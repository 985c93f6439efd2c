from fairslot.pipeline.worker import run
from fairslot_fair_share.service import SERVICE

run(SERVICE)
