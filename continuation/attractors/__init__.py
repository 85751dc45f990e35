"""Where orbits end at fixed parameter values: basins, phase portraits and permanence."""
