"""Other libraries' objects in, and SciPy laws out."""
