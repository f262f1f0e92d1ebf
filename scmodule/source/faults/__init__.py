"""The faults that a source may lie on."""
