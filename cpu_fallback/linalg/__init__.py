"""Dense eigensolvers for batches of graphs. ``eigen`` chooses among them."""
