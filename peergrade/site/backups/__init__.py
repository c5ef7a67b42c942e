"""A whole site in one zip file, which restores to either database and to any storage."""
