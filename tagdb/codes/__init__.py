"""Tag numbers, ICES areas and rectangles, and units, as pure functions."""
