"""Pages. Each authorises, reads a form, calls the workflow and renders."""
