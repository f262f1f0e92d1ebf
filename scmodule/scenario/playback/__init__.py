"""An event played as if it were live."""
