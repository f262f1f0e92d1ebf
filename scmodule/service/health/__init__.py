"""What the module says of itself: its problems, and whether it could answer an earthquake now."""
