"""Other people's arrays, frames and graphs into ensembles, and results out."""
