"""Setting a homework: its details, rubric, phases and deadlines."""
