"""The jobs that call spassign. Only workers import these, so web processes stay small."""
