"""The measurement model y = G(x): its graph, its inputs, and the propagation of uncertainty."""
