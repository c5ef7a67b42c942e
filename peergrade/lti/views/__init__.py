"""Pages that a platform opens, and the LMS tabs of the staff pages."""
