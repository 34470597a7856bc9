"""The measurements. Each takes a Subject and returns an Outcome."""
