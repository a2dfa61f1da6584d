"""What the collector and the analyzer share: release types, tables, the ledger and job leases."""
