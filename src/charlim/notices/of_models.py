"""The codes of notices about a project's equations, symbols, units and limits."""
