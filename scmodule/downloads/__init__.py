"""All that reaches out for a file, and only when the user asks."""
