"""Logs, as JSON lines on standard error, and every metric."""

import logging
import time

import structlog
from prometheus_client import Counter, Gauge, Histogram

RECORDS = Counter("fairslot_records_total", "Records that a worker has handled.", ["outcome"])
RECORD_SECONDS = Histogram("fairslot_record_seconds", "From reading a record to acknowledging it.")
LAG = Gauge("fairslot_lag_records", "Records that wait on the worker's partitions.")
RECOVERIES = Counter("fairslot_recoveries_total", "Times that a worker has loaded a partition and caught up.")
OUTAGE = Gauge("fairslot_outage", "Operations that are waiting for Kafka or Redis to come back.")
REQUESTS = Counter("fairslot_requests_total", "HTTP requests.", ["route", "status"])
REQUEST_SECONDS = Histogram("fairslot_request_seconds", "Time until an HTTP response begins.", ["route"])

log = structlog.get_logger("fairslot")


class _OncePerMinute(logging.Filter):
    """The Kafka clients repeat themselves thousands of times while a broker is away."""

    def __init__(self) -> None:
        super().__init__()
        self._last: dict[tuple[str, int], float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        place, now = (record.pathname, record.lineno), time.monotonic()
        if record.name != "fairslot" and now - self._last.get(place, -60) < 60:
            return False
        self._last[place] = now
        return True


def set_up_logs(service: str) -> None:
    stamps: list[structlog.typing.Processor] = [
        lambda _logger, _level, line: {"service": service, **line},
        structlog.stdlib.add_log_level,
        structlog.stdlib.add_logger_name,
        structlog.processors.TimeStamper("iso"),
        structlog.processors.format_exc_info,
    ]
    structlog.configure(
        [structlog.stdlib.filter_by_level, *stamps, structlog.stdlib.ProcessorFormatter.wrap_for_formatter],
        logger_factory=structlog.stdlib.LoggerFactory(),
    )
    handler = logging.StreamHandler()
    handler.addFilter(_OncePerMinute())
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(structlog.processors.JSONRenderer(), foreign_pre_chain=stamps)
    )
    # Libraries stay at WARNING whatever the setting: below that they log whole requests, credentials and all.
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(capture=True)
