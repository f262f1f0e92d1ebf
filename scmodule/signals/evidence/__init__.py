"""What the methods hand to the one estimator: measurements, with no verdict in them."""
