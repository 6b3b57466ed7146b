"""A user's script, which knows nothing of checkpoints or signals. It does what daily.c does."""

import isomdp

for crew in (0.05, 0.06):
    moves = [[[0, 1], [1, 0]], [[0, 1], [0.1, 0.9]]]
    model = isomdp.Model(moves, cost=[[5, 8], [5, 0]], horizon=60, initial=1)
    model.limit("crew", [[1, 0]], at_most=crew, per="stage")
    result = model.solve(method="newton", checkpoint_every=0)
    print(f"{result.status} {result.objective:.4f}, resumed at {result.resumed_at}\n", end="")
