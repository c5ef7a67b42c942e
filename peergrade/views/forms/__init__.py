"""Forms, a file for each subject."""
