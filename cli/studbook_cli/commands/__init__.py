"""The commands. They import the library only once they run, so that --help answers at once."""
