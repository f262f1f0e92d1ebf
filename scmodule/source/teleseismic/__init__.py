"""Size, mechanism and slip from the long-period waves between P and S."""
