"""A cap on the chance that a given person gets a given submission, whatever the similarity.

The method is that of Jecmen, Zhang, Liu, Shah, Conitzer and Fang, "Mitigating Manipulation in Peer
Review via Randomized Reviewer Assignments" (2020): find the best fractional assignment in which no
pair's share exceeds the cap, and draw a whole one in which each pair's chance is its share.

To bar mutual reviews too, people sit on a circle, a fair coin picks a direction, and each may
review only the half ahead, with shares of up to twice the cap. A pair is ahead in one direction at
most, so its chance is within the cap however the seats were chosen. That needs one rule, which
every change here must keep: **whatever can fail or adapt is settled for both directions before the
coin is tossed, and nothing after the draw looks at similarity.**

`terms` finds the cap and the seats, `lottery` solves and draws, and the rest serve those two.
"""
