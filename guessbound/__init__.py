"""Proved bounds on how many accounts an attacker can guess."""
