"""Peer grading on a curve that students cannot game."""
