"""Life data, reading it from files, and the samples."""
