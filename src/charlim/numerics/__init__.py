"""Arrays, roots, linear algebra, probabilities and random variates. It knows no project."""
