"""Options that change the matching under fixed rules, at some cost in similarity."""
