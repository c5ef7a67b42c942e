"""The exact maximum-similarity matching under load limits, for a given partition or none."""
