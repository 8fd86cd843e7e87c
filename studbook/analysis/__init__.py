"""Tables, tests and figures from data frames."""
