"""Reading catch, effort and index files."""
