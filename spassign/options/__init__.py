"""Options that change the matching inside a fixed partition, at some cost in similarity."""
