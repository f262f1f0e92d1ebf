"""Multi-array semblance (Roessler et al., 2010)."""
