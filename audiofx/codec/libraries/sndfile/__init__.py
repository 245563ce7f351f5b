"""libsndfile, through soundfile."""
