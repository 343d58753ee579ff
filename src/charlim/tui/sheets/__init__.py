"""Parts of a project as tables of text: what a grid shows, and what an edit there means."""
