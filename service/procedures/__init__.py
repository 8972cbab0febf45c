"""The procedures on offer: built in, and registered."""
