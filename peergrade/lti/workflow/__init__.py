"""Every state change of the LTI app, as plain functions."""
