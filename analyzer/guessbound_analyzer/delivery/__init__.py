"""Sending reports and alerts by e-mail and webhook.

A `message` waits in the `outbox` until `mail` or `webhook` has delivered it.
"""
