"""The one ensemble: proposed slip models, weighed against all evidence and thinned to a few members."""
