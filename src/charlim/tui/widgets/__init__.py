"""The panes that pages are made of. They know no application and no page."""
