"""Alerts by mail or chat: queued with the write that causes them, and sent by the worker."""
