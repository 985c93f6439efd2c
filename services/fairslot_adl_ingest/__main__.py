from fairslot.pipeline.worker import run
from fairslot_adl_ingest.service import SERVICE

run(SERVICE)
