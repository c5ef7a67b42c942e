"""Ways to split the class. Each gives a subset to every group of people who wrote together."""
