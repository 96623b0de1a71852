"""The config: its schema, its cross-checks and its scans."""
