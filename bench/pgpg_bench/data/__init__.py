"""The data sets and their exact answers."""
