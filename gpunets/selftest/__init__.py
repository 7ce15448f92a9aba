"""Each kernel against its CPU form: what ``gpunets doctor`` runs, and so do the tests."""
