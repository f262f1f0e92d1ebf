"""Members from the magnitude and scaling laws."""
