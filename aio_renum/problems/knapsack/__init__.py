"""The packings of a knapsack."""
