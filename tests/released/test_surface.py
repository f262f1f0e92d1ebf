"""Every flag, parameter, route, Python argument and result key of a release is still there."""

import importlib
import inspect
import json
import pkgutil
import re

import pytest
from lxml import etree

from scmodule.config.description import parameters
from scmodule.config.locations import shipped
from scmodule.console.server import create_app
from tests.released.support import scrupture


def test_flags(release, capsys):
    offered = set()
    for subcommand in {flag.rpartition(" ")[0] for flag in release.surface["flags"]}:
        module = importlib.import_module(f"scmodule.cli.{subcommand.replace('-', '_') or 'module'}")
        with pytest.raises(SystemExit):
            module.run(["--help"])
        # Only where options are listed: a flag that some help text mentions is not thereby offered.
        for listing in re.findall(r"^  (-\S.*?)(?:  |$)", capsys.readouterr().out, re.M):
            offered |= {f"{subcommand} {flag}".strip() for flag in re.findall(r"(?:^|, )(-[\w-]+)", listing)}
    assert set(release.surface["flags"]) - offered == set()


def test_parameters(release):
    assert set(release.surface["parameters"]) - set(parameters()) == set()


def test_routes(release, tmp_path):
    assert set(release.surface["routes"]) - set(create_app(tmp_path).openapi()["paths"]) == set()


def test_python_arguments(release):
    lost = []
    for entry in release.surface["python"]:
        name, argument = entry.rstrip(")").split("(")
        if argument not in inspect.signature(pkgutil.resolve_name(name)).parameters:
            lost.append(entry)
    assert lost == []


@pytest.fixture(scope="module")
def fresh(quake, tmp_path_factory):
    """This version's result for the release's scenario."""
    folder = tmp_path_factory.mktemp("fresh")
    inputs = ("-I", quake / "waveforms.mseed", "--inventory-db", quake / "stations.xml")
    quick = ("--output.figures=false", "--imaging.resamples=16", "--imaging.maxDuration=180")
    scrupture("--ep", quake / "event.xml", *inputs, "--output", folder, *quick)
    return folder


def key_paths(value, path=""):
    if isinstance(value, list):
        return {found for item in value for found in key_paths(item, path)}
    if isinstance(value, dict):
        inner = {found for key, each in value.items() for found in key_paths(each, f"{path}/{key}")}
        return inner | {f"{path}/{key}" for key in value}
    return set()


def test_result_keys(release, fresh):
    written = key_paths(json.loads((fresh / "result.json").read_text()))
    assert set(release.surface["result_keys"]) - written == set()


def test_a_new_message_is_valid_by_the_shipped_schema(fresh):
    schema = etree.XMLSchema(file=str(shipped("share/schemas/result-1.xsd")))
    parts = etree.parse(fresh / "result.xml").findall(".//{*}event/{urn:scrupture:result:1}*")
    assert parts
    for part in parts:
        schema.assertValid(part)


def test_a_new_message_is_valid_by_the_released_schema(release, fresh):
    schema = etree.XMLSchema(etree.fromstring(release.text_of("share/schemas/result-1.xsd").encode()))
    schema.assertValid(etree.parse(fresh / "result.xml").find(".//{urn:scrupture:result:1}result"))
