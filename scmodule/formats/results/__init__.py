"""Results, forecasts and reports."""
