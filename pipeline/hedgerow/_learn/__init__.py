"""From pairs to links, rules and language models."""
