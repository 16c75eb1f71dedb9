"""From text and links to the table of pairs."""
