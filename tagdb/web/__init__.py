"""The web page and the readers' endpoint: a thin shell over the library."""
