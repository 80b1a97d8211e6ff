"""Code that only programs written against earlier releases use. Nothing else imports it."""
