"""The chain from an origin and its records to a result. Files, the running module and Python share it."""

from scmodule.pipeline.published import analyse
from scmodule.pipeline.rupture import Memory, preview, wanted, warm_up

__all__ = ["Memory", "analyse", "preview", "wanted", "warm_up"]
