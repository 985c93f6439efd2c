"""schemas/asyncapi.yaml and schemas/json/: current, valid, and true of what goes over Kafka."""

import json

import pytest
import yaml
from jsonschema import Draft7Validator, Draft202012Validator

from fairslot_schemas import Preferences, topics
from scripts.generate_specifications import FOLDER, JSON_SCHEMAS, specifications
from tests.deploy.outside_tools import ROOT, missing, output_of
from tests.scenarios import fleet

PARSE = """
const {Parser} = require("@asyncapi/parser");
new Parser().validate(require("fs").readFileSync(0, "utf8")).then(found => console.log(JSON.stringify(found)));
"""


def validator(name):
    return Draft202012Validator(json.loads((FOLDER / "json" / f"{name}.json").read_text()))


def test_the_generated_files_are_those_of_todays_models():
    stored = {path: path.read_text() for path in (FOLDER / "asyncapi.yaml", *(FOLDER / "json").iterdir())}
    stale = {path.name for path, _ in stored.items() ^ specifications().items()}
    assert not stale, "run: .venv/bin/python scripts/generate_specifications.py"


@pytest.mark.parametrize("name", JSON_SCHEMAS)
def test_each_json_schema_fits_the_metaschema(name):
    Draft202012Validator.check_schema(validator(name).schema)


def test_the_official_parser_finds_no_fault_in_the_asyncapi_document():
    if not (folder := ROOT / ".venv/asyncapi").is_dir():
        missing("@asyncapi/parser")
    found = output_of("node", "-e", PARSE, cwd=folder, input=(FOLDER / "asyncapi.yaml").read_text())
    assert [(each["message"], each["path"]) for each in json.loads(found)] == []


def test_the_schema_of_a_scenario_takes_the_example_and_refuses_a_misspelt_field():
    example = json.loads((ROOT / "examples/scenario.json").read_text())
    validator("scenario").validate(example)
    assert not validator("scenario").is_valid(example | {"premium": 2})


async def test_what_the_pipeline_publishes_fits_both_descriptions(live):
    await live.open(fleet("A", 4) + fleet("B", 4), [3])
    await (await live.carrier("A")).submit(live.fca, Preferences(ranking=[{"flight": "A01"}]))
    await live.manager.allocate(live.fca)
    validator("flight-list").validate(live.listing(fleet("A", 1)))

    document = yaml.safe_load((FOLDER / "asyncapi.yaml").read_text())
    for channel, schema in [("program-log", "log-event"), ("assignments", "position"), ("records", "record")]:
        described = document["channels"][channel]
        records = await live.records(described["address"].format(carrier="A"))
        assert records
        for record in records:
            headers, value = {name: value.decode() for name, value in record.headers}, json.loads(record.value)
            message = described["messages"][headers["ce_type"].split(".")[1]]
            Draft7Validator(message["headers"]).validate(headers)
            Draft7Validator(document).evolve(schema=message["payload"]).validate(value)
            validator(schema).validate(value)
    addresses = {channel["address"].removesuffix("{carrier}") for channel in document["channels"].values()}
    assert addresses == {value for name, value in vars(topics).items() if name.isupper()}
