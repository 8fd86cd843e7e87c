"""The evolutionary algorithm of Pohlheim (2006), with its population models."""
