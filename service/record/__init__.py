"""The official record as a whole: its verification, export and import."""
