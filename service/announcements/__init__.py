"""Announcing the limits actually set, and taking an announcement back."""
