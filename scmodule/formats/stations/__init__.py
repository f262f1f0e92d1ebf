"""Inventories and responses."""
