"""The Kubernetes manifests and the Prometheus files, put to the tools that would read them."""

import re
from importlib.util import find_spec

import kubernetes_validate
import pytest
import yaml
from prometheus_client import generate_latest

from fairslot.pipeline import telemetry  # noqa: F401  It registers the metrics.
from fairslot.settings import Settings
from fairslot.stack import containers
from fairslot.stack.stack import SERVICES
from tests.deploy.outside_tools import ROOT, output_of


@pytest.fixture(scope="module")
def manifests():
    texts = [path.read_text() for path in (ROOT / "deploy/kubernetes").iterdir()]
    return [
        each for text in texts for document in yaml.safe_load_all(text) for each in document.get("items", [document])
    ]


def test_the_manifests_fit_the_schemas_of_kubernetes(manifests):
    assert {each["kind"] for each in manifests} >= {"ConfigMap", "Deployment", "Service"}
    for manifest in manifests:
        kubernetes_validate.validate(manifest, "1.35", strict=True)


def test_the_manifests_run_the_four_services_with_settings_that_exist(manifests):
    pods = [each["spec"]["template"]["spec"]["containers"] for each in manifests if each["kind"] == "Deployment"]
    modules = [container["args"][-1] for (container,) in pods]
    assert len(set(modules)) == len(SERVICES) and all(map(find_spec, modules))

    (given,) = (each["data"] for each in manifests if each["kind"] == "ConfigMap")
    secret = {variable["name"] for (container,) in pods for variable in container["env"]}
    settings = Settings(**{name.removeprefix("FAIRSLOT_").lower(): value for name, value in given.items()})
    assert secret <= settings.as_environment().keys()


def test_a_collector_gets_requests_through_an_outage_and_for_a_moment_after_it_is_told_to_end(manifests):
    (deployment,) = (each for each in manifests if each["metadata"]["name"] == "fairslot-preference-collector")
    (collector,) = deployment["spec"]["template"]["spec"]["containers"]
    paths = {probe: collector[f"{probe}Probe"]["httpGet"]["path"] for probe in ("startup", "readiness", "liveness")}
    assert paths == {"startup": "/readyz", "readiness": "/livez", "liveness": "/livez"}
    assert collector["lifecycle"]["preStop"]["exec"]["command"][0] == "sleep"


def test_prometheus_accepts_its_configuration():
    assert "6 rules found" in output_of("promtool", "check", "config", "deploy/prometheus/prometheus.yml")


def test_each_alert_fires_for_its_fault_and_not_before():
    assert "SUCCESS" in output_of("promtool", "test", "rules", "tests/deploy/alert_cases.yml")


def test_the_alerts_name_only_metrics_that_exist():
    named = set(re.findall(r"fairslot_\w+", (ROOT / "deploy/prometheus/alerts.yml").read_text()))
    assert named and named <= set(re.findall(r"# TYPE (\w+)", generate_latest().decode()))


def test_compose_testcontainers_and_the_embedded_stack_run_one_version_of_kafka():
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    assert (services["kafka"]["image"], services["redis"]["image"]) == (containers.KAFKA_IMAGE, containers.REDIS_IMAGE)
    version = containers.KAFKA_IMAGE.partition(":")[2]
    assert f":kafka_2.13:{version} " in (ROOT / "fairslot/stack/kafka_jars.txt").read_text()
