"""Follow a curve G(u) = 0 and find where test functions vanish on it, whatever the curve means."""
