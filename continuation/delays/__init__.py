"""What a delay adds to a model: rates of earlier values, a characteristic equation, and orbits with a history."""
