"""The two ways of writing to a store, behind one interface."""
