"""Writes schemas/asyncapi.yaml and schemas/json/ from the models. Run it after changing one."""

import json
from importlib import metadata
from pathlib import Path
from typing import Any, get_args

import yaml
from pydantic import BaseModel, TypeAdapter
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue, models_json_schema

from fairslot_schemas import Allocation, FlightList, Preferences, Scenario, Shares, topics
from fairslot_schemas.log import LOG_EVENT, LogEvent
from fairslot_schemas.positions import Position, Record

FOLDER = Path(__file__).parents[1] / "schemas"
JSON_SCHEMAS: dict[str, TypeAdapter[Any]] = {
    "allocation": TypeAdapter(Allocation),
    "flight-list": TypeAdapter(FlightList),
    "log-event": LOG_EVENT,
    "position": TypeAdapter(Position),
    "preferences": TypeAdapter(Preferences),
    "record": TypeAdapter(Record),
    "scenario": TypeAdapter(Scenario),
    "shares": TypeAdapter(Shares),
}
LOG_EVENTS: dict[str, type[BaseModel]] = {model.model_fields["type"].default: model for model in get_args(LogEvent)}
TEXT = {"type": "string"}


class Plain(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def tagged_union_schema(self, schema: Any) -> JsonSchemaValue:
        # `discriminator` is OpenAPI's word, and strict validators refuse it.
        return {"oneOf": super().tagged_union_schema(schema)["oneOf"]}


class Draft7(Plain):
    """AsyncAPI's schemas extend draft 7, which spells a tuple differently."""

    def tuple_schema(self, schema: Any) -> JsonSchemaValue:
        return {"items" if key == "prefixItems" else key: value for key, value in super().tuple_schema(schema).items()}


def ref(path: str) -> dict[str, str]:
    return {"$ref": f"#/{path}"}


def cloud_event(kind: str, **more: dict[str, str]) -> dict[str, Any]:
    headers = {
        "ce_specversion": TEXT | {"const": "1.0"},
        "ce_source": TEXT | {"const": "fairslot"},
        "ce_type": TEXT | {"const": f"fairslot.{kind}.v1"},
        "ce_id": TEXT | {"description": "The same for an event that is sent again."},
        **more,
    }
    return {"type": "object", "properties": headers, "required": list(headers)}


def message(model: type[BaseModel], kind: str | None = None) -> dict[str, Any]:
    return {
        **({"headers": cloud_event(kind, ce_subject=TEXT)} if kind else {}),
        "payload": ref(f"components/schemas/{model.__name__}"),
        "bindings": {"kafka": {"key": TEXT | {"description": "The FCA's name."}}},
    }


def channels() -> dict[str, dict[str, Any]]:
    source = dict.fromkeys(("source_topic", "source_partition", "source_offset", "reason"), TEXT)
    spelling = (
        "The carrier's code. Each byte that is no ASCII letter, digit or hyphen is written as _ and its hex: PA(1) is "
        "PA_281_29. `fairslot_schemas.topics.assignments` gives the name for any code."
    )
    return {
        "adl": {
            "address": topics.ADL,
            "description": "Flight lists. No header is needed. The content tells which format a record has.",
            "messages": {
                "flight-list": message(FlightList),
                "adl-text": {"contentType": "text/plain", "summary": "An ADL file.", "payload": TEXT},
                "tfmdata": {"contentType": "application/xml", "summary": "A TFMData flight list.", "payload": TEXT},
            },
        },
        "program-log": {
            "address": topics.PROGRAM_LOG,
            "description": "Every input to every decision. It holds preferences and seeds, so no carrier may read it.",
            "messages": {kind: message(model, kind) for kind, model in LOG_EVENTS.items()},
        },
        "assignments": {
            "address": topics.ASSIGNMENTS_PREFIX + "{carrier}",
            "description": "One carrier's positions. Drop one whose `revision` is not above the last for its FCA.",
            "parameters": {"carrier": {"description": spelling}},
            "messages": {"position": message(Position, "position")},
        },
        "records": {
            "address": topics.RECORDS,
            "description": "Each revision in full. No carrier may read it.",
            "messages": {"record": message(Record, "record")},
        },
        "dead-letters": {
            "address": topics.DEAD_LETTERS,
            "description": "Records that could not be used, with the key and the bytes that they came with.",
            "messages": {
                "dead-letter": {
                    "contentType": "application/octet-stream",
                    "headers": cloud_event("dead-letter", **source),
                    "payload": TEXT | {"format": "binary"},
                }
            },
        },
    }


def asyncapi() -> dict[str, Any]:
    models = [(model, "validation") for model in (FlightList, Position, Record, *LOG_EVENTS.values())]
    _, schemas = models_json_schema(models, ref_template="#/components/schemas/{model}", schema_generator=Draft7)
    operations = [("receive", "adl"), ("receive", "program-log")]
    operations += [("send", channel) for channel in channels()]
    return {
        "asyncapi": "3.1.0",
        "info": {
            "title": "fairslot",
            "version": metadata.version("fairslot"),
            "description": "fairslot's Kafka topics. Delivery is at least once, and in order for each FCA.",
            "license": {"name": "MIT"},
        },
        "defaultContentType": "application/json",
        "servers": {"compose": {"host": "127.0.0.1:9092", "protocol": "kafka", "summary": "As in the Compose file."}},
        "channels": channels(),
        "operations": {
            f"{action}-{channel}": {"action": action, "channel": ref(f"channels/{channel}")}
            for action, channel in operations
        },
        "components": {"schemas": schemas["$defs"]},
    }


def specifications() -> dict[Path, str]:
    # By way of JSON, so that parts used twice are written out and not as YAML's aliases.
    document = yaml.safe_dump(json.loads(json.dumps(asyncapi())), sort_keys=False, width=120)
    files = {FOLDER / "asyncapi.yaml": f"# Generated by scripts/{Path(__file__).name}.\n{document}"}
    for name, adapter in JSON_SCHEMAS.items():
        schema = {"$schema": Plain.schema_dialect, **adapter.json_schema(schema_generator=Plain)}
        files[FOLDER / "json" / f"{name}.json"] = json.dumps(schema, indent=2) + "\n"
    return files


if __name__ == "__main__":
    for path, text in specifications().items():
        path.parent.mkdir(exist_ok=True)
        path.write_text(text)
