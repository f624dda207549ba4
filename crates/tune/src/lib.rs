//! Systolica's area estimate and word-length search.
