"""A method takes part through its line in the registry alone."""

from dataclasses import dataclass

import pytest

from scmodule import pipeline
from scmodule.config.settings import load_settings
from scmodule.formats.results import result_json
from scmodule.methods import registry
from scmodule.methods.protocol import Findings, Method, MethodOutput
from scmodule.model import Mechanism, MethodResult
from scmodule.model.published import Published
from scmodule.signals.outlook import record_span_s
from tests.quakes import recorded, settings


@dataclass(frozen=True, eq=False)
class SeenDetails(Published):
    depth_km: float
    rake_deg: float


def finds(given):
    return MethodOutput(MethodResult(True), Findings(depth_km=90.0, mechanism=Mechanism(10, 20, 30)))


def fails(given):
    raise ValueError("no luck")


def reads(given):
    seen = SeenDetails(given.event.depth_km, given.findings.mechanism.rake_deg)
    return MethodOutput(MethodResult(True, details=seen))


def test_new_methods_get_earlier_findings_and_one_failure_costs_no_other(monkeypatch):
    added = tuple(Method(measure.__name__, measure) for measure in (finds, fails, reads))
    monkeypatch.setitem(registry._PROFILES, "adaptive", registry.Profile(None, added, record_span_s))
    result = pipeline.analyse(*recorded(), settings())
    stored = result_json.loads(result_json.dumps(result))
    assert stored.methods["fails"].reason == "internal error: no luck"
    assert stored.methods["fails"].details_as(SeenDetails) is None
    seen = stored.methods["reads"].details_as(SeenDetails)
    assert (seen.depth_km, seen.rake_deg) == (90.0, 30)


@pytest.mark.parametrize(
    "parameter", ["multiArray", "globalStack", "termination", "slownessBeam", "discriminants"]
)
def test_each_switch_turns_off_its_own_method(parameter):
    profile = registry.chosen_profile(load_settings({f"methods.{parameter}": "false"}).analysis)
    off = set(registry.METHODS) - {profile.first, *profile.later}
    assert [method.name.replace("_", "") for method in off] == [parameter.lower()]
