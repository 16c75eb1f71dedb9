"""From pairs, and their sampled trees, to rules with features."""
