"""The paper's reconfigurable mesh, simulated bus cycle by bus cycle."""
