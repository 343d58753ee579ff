"""The headings, cells and columns of a table become a project's inputs."""
