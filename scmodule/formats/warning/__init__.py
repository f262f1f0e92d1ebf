"""Threat schemes, zones, CAP alerts and bulletins."""
