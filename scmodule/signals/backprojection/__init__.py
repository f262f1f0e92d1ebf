"""From aligned traces to maps, and from maps to tracks."""
