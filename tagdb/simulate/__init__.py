"""A simulated programme with known truth and optional faults."""
