"""First-look tsunami propagation."""
