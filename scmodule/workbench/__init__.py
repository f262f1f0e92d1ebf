"""After the event: the chain from Python, with ObsPy's objects, and comparisons and scores of its results."""
