"""An event's life in the running module."""
