"""The same diagram over many parameter sets."""
