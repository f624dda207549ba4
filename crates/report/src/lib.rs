//! Systolica's HTML reports and plots.
