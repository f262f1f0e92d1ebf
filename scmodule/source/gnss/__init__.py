"""Members and weights from GNSS offsets."""
