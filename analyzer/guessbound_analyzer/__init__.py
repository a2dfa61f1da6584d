"""Everything after the release: bounds, decisions, reports and delivery."""
