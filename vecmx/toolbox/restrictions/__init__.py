"""Restrictions on α and β: reading them, fitting under them and testing them."""
