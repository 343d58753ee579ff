"""The nuclide library, a project's own nuclear data, and what uses them."""
