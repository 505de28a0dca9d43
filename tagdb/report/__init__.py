"""Templates and figures."""
