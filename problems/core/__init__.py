"""What a problem is: base classes, regularisers, linear algebra and wrappers of a user's functions."""
