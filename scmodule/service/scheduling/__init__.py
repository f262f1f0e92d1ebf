"""When each stage of each event runs."""
