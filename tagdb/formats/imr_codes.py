"""The Institute of Marine Research's own codes, which both of its formats use."""

NATIONS = {"58": "NO"}
SEXES = {"1": "F", "2": "M"}
