"""From users' files to words, trees, segments and pairs."""
