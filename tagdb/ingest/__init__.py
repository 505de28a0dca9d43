"""From a file to stored records: its contract first, then one transaction."""
