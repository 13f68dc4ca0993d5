"""Fields of least cost: solutions of |∇T| = cost, by either of two engines."""
