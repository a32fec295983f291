"""The compiled parts of the bound by prices and of the exact method."""
