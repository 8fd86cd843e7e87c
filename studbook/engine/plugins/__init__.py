"""Users' own problems, operators and algorithms, and what it takes to call them."""
