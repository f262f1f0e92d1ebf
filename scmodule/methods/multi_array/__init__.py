"""Multi-array semblance (Roessler et al., 2010)."""

from scmodule.model.methods import MAPPING_METHOD

NAME = MAPPING_METHOD
