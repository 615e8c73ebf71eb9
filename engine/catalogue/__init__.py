"""The catalogue says what a method is. Forms, commands, the manual and the tests all read it."""
