"""One file for each stage of a job. stage.py gives their shape, and run.py runs them."""
