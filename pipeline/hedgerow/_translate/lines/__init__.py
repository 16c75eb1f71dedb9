"""Translates lines as people write them: in sentences, with tags, placeholders and terms."""
