"""The linear equations of Newton steps and of response functions."""
