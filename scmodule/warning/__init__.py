"""From forecast points to threat levels by coastal zone, and from those to a chain of alerts."""
