def reverse(run):
    plan = run.best.placements.copy()
    plan[:, 1] = plan[::-1, 1]
    run.offer(plan)
