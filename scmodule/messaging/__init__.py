"""The embedded bus and SeisComP's."""
