"""Signs of a tsunami in the first minutes of P (Lomax and Michelini)."""

NAME = "discriminants"
