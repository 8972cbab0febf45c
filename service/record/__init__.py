"""The official record as a whole: its hash chain, its verification, and its export."""
