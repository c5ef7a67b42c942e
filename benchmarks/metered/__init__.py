"""What `benchmarks.rush` runs inside a site. It must work with any release's code."""
