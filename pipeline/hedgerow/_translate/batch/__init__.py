"""From the files of an inbox to those of an outbox, exactly once."""
