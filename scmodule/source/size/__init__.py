"""How large the earthquake is: the first magnitude, and what the records say of it."""
