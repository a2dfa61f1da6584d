"""Live collection. A batch goes through `batches`, `intake`, staging, `closing` and `tally`, in that order.

docs/live.md describes the seven steps of a window, and docs/threat-model.md what they protect.
"""
