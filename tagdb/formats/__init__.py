"""Bytes to frames and back, one module per file format. Knows no database."""
