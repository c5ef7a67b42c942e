"""The best assignment under given rules: a min-cost flow that never lists all of its arcs.

The problem is a linear programme over a network, so it has a whole optimum:

    maximise    the sum of gain[i, j] * x[i, j] over the allowed pairs
    such that   each submission j gets its load, each reviewer i stays within their limits,
                and 0 <= x[i, j] <= 1

A "price" is a node's dual variable. A pair's "surplus" is its gain, less its reviewer's price,
plus its submission's: that is, minus its reduced cost. A "key" is a pair's flat index in the
matrix. Under a cap on chances the same code runs with all loads and capacities scaled.

Read the modules in the order in which `best` uses them:

    rules, gains    which pairs are allowed, and what each is worth
    loads           the most even loads, and one matching that keeps every later flow feasible
    estimate        a guess at the prices, by Sinkhorn's scaling on a coarse problem
    exact           column generation, and its certificate
    network         one flow on the candidates in whole numbers, its prices, and the tolerances
    scan, strips    the pass over the matrix for pairs with a surplus

Only the constants in `network` and `gains` bear on how good the answer is. The rest set the time,
and which of several equally good answers a seed gives.
"""
