"""The source's options, from the settings."""

from pathlib import Path

from scmodule.config.settings import Settings
from scmodule.formats.grids.slabs import load_interfaces
from scmodule.source.options import SourceOptions


def source_options(settings: Settings) -> SourceOptions:
    """Reads the slab grids that the settings name."""
    source = settings.source
    return SourceOptions(
        interfaces=load_interfaces([Path(path) for path in source.slabs]) if source.enabled else (),
        law=source.law,
        shape=source.shape,
        rigidity_pa=source.rigidity_gpa * 1e9,
    )
