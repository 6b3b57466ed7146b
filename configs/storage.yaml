# A battery that trades for a year of hours, under a budget of cycles. See docs/storage.md.
problem:
  family: storage
  horizon: 8760
  levels: 50
  prices: 10
  rates: 5
  cycles: 0.7
  # empty: 0.05  # caps the probability of being empty at every hour

store: compact
