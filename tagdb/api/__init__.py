"""What each command does, joining the layers below. The command line and the web page call it."""
