"""From pairs to sampled trees (Chung et al. 2014)."""
