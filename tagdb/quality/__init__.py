"""The validation suites: measures, and the runner that judges them."""
