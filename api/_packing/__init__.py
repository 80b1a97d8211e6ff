"""`fomrun pack`: one archive from which someone else can repeat an experiment."""
