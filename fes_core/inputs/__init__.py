"""From keys and files to a model."""
