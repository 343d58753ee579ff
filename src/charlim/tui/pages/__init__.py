"""One module for each page: its panes, its layout and its actions."""
