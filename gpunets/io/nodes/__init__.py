"""Tables of nodes that come beside a graph, with names, coordinates and cell types."""
