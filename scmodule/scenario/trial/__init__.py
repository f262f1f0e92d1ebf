"""The blind trial: draws, scores and report."""
