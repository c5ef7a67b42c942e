"""Grades: computing, overriding and releasing them, and the reports and files made of them."""
