"""The routes that people use, one module for each part of the site."""
