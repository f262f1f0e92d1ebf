"""From configuration files and overrides to one tree of typed, checked settings."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from scmodule.config.analysis import (
    AnalysisSettings,
    ArrayDefinition,
    ImagingSettings,
    MethodSettings,
    StationSettings,
)
from scmodule.config.cfg import Configuration
from scmodule.config.description import STRUCT_NAME, parameters
from scmodule.config.locations import shipped
from scmodule.config.long_period import LongPeriodSettings, long_period_settings
from scmodule.config.placeholders import MODULE_NAME, local_folder, seiscomp_root
from scmodule.config.service import (
    EMBEDDED_BUS_PORT,
    ConnectionSettings,
    InputSettings,
    OutputSettings,
    ReadinessSettings,
    RevisionSettings,
    TriggerSettings,
    readiness_settings,
)
from scmodule.config.source import SourceSettings, source_settings
from scmodule.config.tsunami import TsunamiSettings, tsunami_settings
from scmodule.config.values import Values
from scmodule.config.warning import WarningSettings, warning_settings


@dataclass(frozen=True)
class Settings:
    analysis: AnalysisSettings
    connection: ConnectionSettings
    inputs: InputSettings
    trigger: TriggerSettings
    revisions: RevisionSettings
    output: OutputSettings
    long_period: LongPeriodSettings
    source: SourceSettings
    tsunami: TsunamiSettings
    readiness: ReadinessSettings
    warning: WarningSettings
    operators: str | None
    scheduler: str | None
    log_level: int | None
    # Every parameter by its key, for the record.
    parameters: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)


def load_settings(values: Mapping[str, str] | None = None) -> Settings:
    """The description's defaults with `values` by cfg key on top. No configuration file is read."""
    configuration = Configuration()
    for key, text in (values or {}).items():
        configuration.assign(key, text, "settings")
    return settings_from(configuration)


def read_configuration(config_file: Path | None = None) -> Configuration:
    """SeisComP's six files in their order, or `config_file` in place of them all."""
    configuration = Configuration()
    if config_file:
        configuration.read(config_file)
        return configuration
    root = seiscomp_root()
    for folder in (*((root / "etc" / "defaults", root / "etc") if root else ()), local_folder()):
        for name in ("global", MODULE_NAME):
            if (path := folder / f"{name}.cfg").is_file():
                configuration.read(path, shared=name == "global")
            if root and path == root / "etc" / "defaults" / "global.cfg":
                # The stock level would hide our progress lines. One that the operator sets still holds.
                configuration.entries.pop("logging.level", None)
    return configuration


def settings_from(configuration: Configuration) -> Settings:
    values = Values(configuration, parameters())
    return Settings(
        analysis=_analysis(values),
        connection=_connection(values),
        inputs=_inputs(values),
        trigger=TriggerSettings(
            min_magnitude=values["trigger.minMagnitude"],
            shift_km=values["trigger.shift"],
            shift_s=values["trigger.timeShift"],
            magnitude_change=values["trigger.magnitudeChange"],
            max_events=values["trigger.maxEvents"],
        ),
        revisions=RevisionSettings(
            interval_s=values["revisions.interval"],
            max_latency_s=values["revisions.maxLatency"],
            late_data_s=tuple(sorted(values["revisions.lateData"])),
        ),
        output=_output(values),
        long_period=long_period_settings(values),
        source=source_settings(values),
        tsunami=tsunami_settings(values),
        readiness=readiness_settings(values),
        warning=warning_settings(values),
        operators=values["review.operators"],
        scheduler=values["scheduler"],
        log_level=values["logging.level"],
        parameters=_by_key(configuration, values),
    )


def _by_key(configuration: Configuration, values: Values) -> dict[str, Any]:
    declared = [key for key in parameters() if f".{STRUCT_NAME}." not in key]
    of_arrays = [
        key for key in configuration.entries if re.sub(r"\.[^.]+\.", f".{STRUCT_NAME}.", key) in parameters()
    ]
    return {key: values[key] for key in (*declared, *of_arrays)}


def _analysis(values: Values) -> AnalysisSettings:
    band_hz = values["imaging.band"]
    if band_hz and (len(band_hz) != 2 or band_hz[0] >= band_hz[1]):
        raise values.error("imaging.band", "takes two corners, the lower one first")
    if values["stations.minDistance"] >= values["stations.maxDistance"]:
        raise values.error("stations.minDistance", "must be less than stations.maxDistance")
    return AnalysisSettings(
        profile=values["profile"],
        bindings=values["stations.bindings"],
        threads=values["threads"],
        default_depth_km=values["defaultDepth"],
        stations=StationSettings(
            min_distance_deg=values["stations.minDistance"],
            max_distance_deg=values["stations.maxDistance"],
            min_snr=values["stations.minSnr"],
            exclude=values["stations.exclude"],
        ),
        arrays=tuple(_arrays(values)),
        imaging=ImagingSettings(
            band_hz=band_hz,
            window_s=values["imaging.window"],
            grid_spacing_km=values["imaging.gridSpacing"],
            max_duration_s=values["imaging.maxDuration"],
            max_stations=values["imaging.maxStations"],
            resamples=values["imaging.resamples"],
            exact=values["imaging.exact"],
            calibration=values["imaging.calibration"],
        ),
        methods=MethodSettings(
            switched_off=_switched_off(values),
            termination_picker=values["methods.terminationPicker"],
        ),
    )


def _switched_off(values: Values) -> frozenset[str]:
    """The methods whose parameter is false: methods.globalStack switches global_stack."""
    off = (name for name, value in values.group("methods").items() if value is False)
    return frozenset(re.sub("([A-Z])", r"_\1", name).lower() for name in off)


def _arrays(values: Values) -> Iterator[ArrayDefinition]:
    """The operator's arrays by name; a name that they have not defined may be a preset."""
    for name in dict.fromkeys(values["arrays"]):
        if "." in name:
            raise values.error("arrays", f"names {name}, but a name may hold no dot")
        circle = [values[f"array.{name}.{member}"] for member in ("latitude", "longitude", "radius")]
        stations = values[f"array.{name}.stations"]
        presets = {path.stem: path for path in shipped("etc/arrays").glob("*.cfg")}
        if stations or None not in circle:
            yield ArrayDefinition(name, circle[0], circle[1], circle[2], stations)
        elif name in presets and circle == [None] * 3:
            preset = Configuration()
            preset.read(presets[name])
            yield from _arrays(Values(preset, parameters()))
        else:
            raise values.error(
                "arrays",
                f"names {name}, which needs array.{name}.latitude, .longitude and .radius, "
                f"or array.{name}.stations (presets: {', '.join(sorted(presets))})",
            )


def _connection(values: Values) -> ConnectionSettings:
    usual = "localhost/production" if seiscomp_root() else f"zmq://127.0.0.1:{EMBEDDED_BUS_PORT}"
    return ConnectionSettings(
        server=values["connection.server"] or usual,
        username=values["connection.username"],
        primary_group=values["connection.primaryGroup"],
        subscriptions=values["connection.subscriptions"],
        timeout_s=values["connection.timeout"],
        second_bus=values["bus.url"],
        server_key=values["bus.serverKey"],
        client_key=values["bus.clientKey"],
    )


def _inputs(values: Values) -> InputSettings:
    root = seiscomp_root()
    urls: list[str] = []
    for item in values["recordstream"]:
        # sdsarchive://one,two is one URL, though its comma splits it like a list.
        if urls and urls[-1].startswith("sdsarchive://") and "://" not in item:
            urls[-1] += f",{item}"
        else:
            urls.append(item)
    return InputSettings(
        record_urls=tuple(urls),
        record_timeout_s=values["records.timeout"],
        inventory=values["database.inventory"] or ((str(root / "etc" / "inventory"),) if root else ()),
        inventory_refresh_s=values["stations.refresh"],
        bindings=values["stations.bindings"] or (str(root / "etc" / "key") if root else None),
        event_service=values["events.url"],
        catch_up_s=values["events.catchUp"],
    )


def _output(values: Values) -> OutputSettings:
    root = seiscomp_root()
    usual = str(root / "var" / "lib" / MODULE_NAME) if root else f"{MODULE_NAME}-output"
    return OutputSettings(
        directory=values["output.directory"] or usual,
        figures=values["output.figures"],
        keep_days=values["output.keepDays"],
        origins=values["output.origins"],
        heartbeat_s=values["output.heartbeat"],
        agency=values["agencyID"],
        author=values["author"],
    )
