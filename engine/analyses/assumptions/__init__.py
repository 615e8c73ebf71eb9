"""This folder checks what the methods assume. Every analysis of data draws its warnings from here."""
