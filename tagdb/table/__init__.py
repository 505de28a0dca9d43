"""From records to the tag table: keys, recapture linking, profiles, diff and explain."""
