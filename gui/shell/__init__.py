"""The parts of the window that surround the pages: menus, messages, progress and help."""
