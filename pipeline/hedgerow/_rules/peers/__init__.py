"""To and from the files of Moses, cdec and Joshua."""
