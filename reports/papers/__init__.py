"""The papers, one a module or a package. Each defines `PAPER`."""
