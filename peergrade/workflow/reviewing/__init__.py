"""Reviews: asking for reviewers, writing reviews, repairs, and the staff's queue."""
