"""Every assumption behind a sizing, with its source, for the report."""
