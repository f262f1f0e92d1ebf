"""Records to maps: selection, arrays, alignment, and one module per method."""
