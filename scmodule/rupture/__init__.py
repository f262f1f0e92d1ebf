"""From the methods' evidence to the one answer."""
