"""Sending reports and alerts by e-mail and webhook."""
