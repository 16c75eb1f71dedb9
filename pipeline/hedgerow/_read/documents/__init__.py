"""File formats. Each turns a file into segments and a skeleton, and puts translations back."""
