"""Problems made from a user's own functions, one file a library."""
