"""Fields of least cost: solutions of |∇T| = cost, by any of three engines."""
