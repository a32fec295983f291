"""Methods that need no solver from the user, and the lower bounds that prove their results."""
