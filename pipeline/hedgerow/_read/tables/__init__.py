"""Files of rows, which are streamed, and can be translated in pieces."""
