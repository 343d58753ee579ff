"""Files to projects and tables, and back."""
