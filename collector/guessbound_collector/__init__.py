"""Everything that touches unreleased data. Only noisy releases leave this package."""
