"""Results as files: their formats, templates and folders, and adding to an earlier table."""
