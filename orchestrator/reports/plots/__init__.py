"""Figures, drawn without pyplot: nothing here needs a screen or keeps global state."""
