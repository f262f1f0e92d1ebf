"""From tracks to rupture parameters."""
