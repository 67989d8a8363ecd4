"""The models, one package or module each."""
