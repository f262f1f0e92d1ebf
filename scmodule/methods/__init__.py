"""The methods that measure a rupture. Each has a folder, follows `protocol` and has a line in `registry`.

None imports another.
"""
