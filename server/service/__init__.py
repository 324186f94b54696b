"""What a server adds to a study: leases, shared commits, and slow work in other processes."""
