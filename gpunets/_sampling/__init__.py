"""Random graphs from counter-based streams: what models and nulls share."""
