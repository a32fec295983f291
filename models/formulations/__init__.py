"""Pyomo formulations. Each builds a model and decodes its solution, and knows no solver."""
