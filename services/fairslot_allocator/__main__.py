from fairslot.pipeline.worker import run
from fairslot_allocator.service import SERVICE

run(SERVICE)
