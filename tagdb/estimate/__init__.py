"""Estimators on arrays and frames. Knows no database or file."""
