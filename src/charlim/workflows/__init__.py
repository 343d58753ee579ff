"""Jobs that join files, the core and the views, for the command line and the TUI alike."""
