"""Pages for students. None may show who wrote a review, or whose work is under review."""
