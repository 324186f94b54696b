"""Studies: leases, idempotence, budgets and history, between HTTP above and storage below."""
