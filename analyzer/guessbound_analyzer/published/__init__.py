"""The bounds of Blocki and Liu (IEEE S&P 2023), and the binomial ones, on an exact frequency list.

Each holds at one number of guesses at a time and ignores noise, so scheduled reports never use them.
`methods.compute_curve` is the way in, and docs/published.md has the formulas.
"""
