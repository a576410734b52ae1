"""Whether a run is long enough, and steady enough, for its interval to hold."""
