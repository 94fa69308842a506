"""What every stage shares: errors, randomness, provenance, memory limits and safe file writing."""
