"""The experiment designer shows one document both as a form and as a file."""
