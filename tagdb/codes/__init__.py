"""Tag numbers, ICES areas, units, numbers and dates as they are written: pure functions."""
