"""A course and its people: enrolments, the links that let them in, and their expertise."""
