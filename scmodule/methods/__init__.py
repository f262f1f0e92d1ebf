"""The methods that measure a rupture. None imports another."""
