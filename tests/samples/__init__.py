"""Problems, files and models that several tests use."""
