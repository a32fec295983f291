"""How every experiment is run, here or as a cluster's job: plan, execute, conclude."""
