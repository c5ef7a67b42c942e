"""Pages for instructors and teaching assistants."""
