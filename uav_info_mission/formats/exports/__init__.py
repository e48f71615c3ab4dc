"""A plan for other tools, one module a format."""
