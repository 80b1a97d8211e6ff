"""`fomrun explore`: one page, which works offline, to look through an experiment's runs."""
