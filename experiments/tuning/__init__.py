"""`fomrun tune`: candidates, the search among them, and the config of the choices."""
