"""Methods that need no Pyomo model: `bestfit`, `beam`, `auto` and the parts they are made of."""
