"""Problems, a module per family. The catalog imports every module here."""
