"""One file for each whole job."""
