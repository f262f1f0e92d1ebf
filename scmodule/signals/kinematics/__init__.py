"""From one method's track to that method's own rupture."""
