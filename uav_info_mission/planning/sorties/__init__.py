"""A job on several batteries. A tour passes the pad between one sortie and the next."""
