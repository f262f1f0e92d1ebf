"""GNSS offsets as tables, records and bus messages."""
